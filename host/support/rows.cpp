#include "host/support/rows.hpp"

namespace myelo {
namespace {

Index session_place(const Strings& columns) { return columns.at(0) == "participant_id" ? 1 : 0; }

}  // namespace

Strings with_session_column(Strings columns, bool has_sessions) {
  if (!has_sessions) {
    std::erase(columns, session_column);
  } else if (!contains(columns, session_column)) {
    columns.insert(columns.begin() + session_place(columns), session_column);
  }
  return columns;
}

Value::Table with_session_cell(Value::Table cells, const std::string& session_id, bool has_sessions) {
  if (has_sessions)
    cells.insert(cells.begin() + session_place({cells.at(0).key}), {session_column, session_id});
  return cells;
}

std::vector<ColumnInfo> describe_columns(const Fields& fields) {
  std::vector<ColumnInfo> columns;
  for (const Field& field : fields) {
    if (field.is_column) columns.push_back({field.key, field.unit(), field.help});
  }
  const Strings names = distinct(columns, &ColumnInfo::name);
  if (!contains(names, session_column))
    columns.insert(columns.begin() + session_place(names), {session_column, "", ""});
  for (ColumnInfo& column : columns) {
    if (column.name == session_column)
      column.meaning = "The BIDS session. Only in a study that has sessions.";
  }
  return columns;
}

}  // namespace myelo
