#include "host/group/findings.hpp"

#include "host/formats/json.hpp"
#include "host/formats/table.hpp"

namespace myelo {

const GroupFindings::StoredTable* GroupFindings::find(std::string_view file) const {
  return first_where(tables_, [&](const StoredTable& table) { return table.file == file; });
}

void GroupFindings::add_cells(std::string_view file, Value::Table row, const std::string& session_id) {
  row.push_back({"session_id", session_id});
  tables_[find(file) - tables_.data()].rows.emplace_back(std::move(row));
}

Value::List GroupFindings::cells(std::string_view file, const std::optional<std::string>& session_id) const {
  const StoredTable* table = find(file);
  if (table == nullptr) return {};
  return rows_where(table->rows,
                    [&](const Value& row) { return !session_id || row["session_id"].text() == *session_id; });
}

void GroupFindings::write_tables(const OutputFolder& out) const {
  for (const StoredTable& table : tables_)
    out.own().write(out.root / table.file, tsv_text(table.columns, table.rows));
}

std::string GroupFindings::json() const {
  Value value = Value::Table{{"notes", notes.lines}, {"omissions", omissions}};
  for (const StoredTable& table : tables_)
    value.at("tables").at(table.file) = Value::Table{{"columns", table.columns}, {"rows", table.rows}};
  return json_text(value, -1);
}

GroupFindings GroupFindings::stored_in(const h5::Node& root) {
  const Value value = parse_json(root.attribute("findings").text(), "the group's findings");
  GroupFindings findings;
  findings.notes.lines = value["notes"].texts();
  findings.omissions = value["omissions"].texts();
  for (const auto& [file, table] : value["tables"].table())
    findings.tables_.push_back({file, table["columns"].texts(), table["rows"].list()});
  return findings;
}

}  // namespace myelo
