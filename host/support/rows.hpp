// Tables whose rows are structs that list their fields: selecting rows, and describing the columns.
#pragma once

#include <algorithm>
#include <functional>

#include "host/support/fields.hpp"
#include "host/support/value.hpp"

namespace myelo {

// For the manual's list of columns.
struct ColumnInfo {
  std::string name;
  std::string unit;
  std::string meaning;
};

struct TableInfo {
  std::string file;
  std::string about;
  std::vector<ColumnInfo> columns;
};

inline constexpr const char* session_column = "session_id";

// A study with sessions has a column session_id in every table. If `columns` lacks it, it comes first, or
// after a leading participant_id.
Strings with_session_column(Strings columns, bool has_sessions);
// Drops the cell session_id from a row that is to be printed, or adds it, in the same way.
Value::Table with_session_cell(Value::Table cells, const std::string& session_id, bool has_sessions);

std::vector<ColumnInfo> describe_columns(const Fields& fields);

// A row type names its `file`, and says in `about` what one row stands for.
template <class Row>
TableInfo table_info() {
  const Row row{};
  return {Row::file, Row::about, describe_columns(fields_of(row))};
}

template <class Row>
Strings column_names(bool has_sessions) {
  const Row row{};
  return with_session_column(Value(fields_of(row).columns()).keys(), has_sessions);
}

// The cells of each row, for tsv_text.
template <class Row>
Value::List cells_of(const std::vector<Row>& rows) {
  Value::List cells;
  for (const Row& row : rows) cells.emplace_back(fields_of(row).columns());
  return cells;
}

template <class Row, class Test>
std::vector<Row> rows_where(const std::vector<Row>& rows, const Test& test) {
  std::vector<Row> found;
  std::copy_if(rows.begin(), rows.end(), std::back_inserter(found), test);
  return found;
}

// As in rows_where(rows, &Row::condition, "median").
template <class Row, class Member, class Wanted>
std::vector<Row> rows_where(const std::vector<Row>& rows, Member member, const Wanted& wanted) {
  return rows_where(rows, [&](const Row& row) { return row.*member == wanted; });
}

// Null if no row passes the test.
template <class Row, class Test>
const Row* first_where(const std::vector<Row>& rows, const Test& test) {
  const auto found = std::find_if(rows.begin(), rows.end(), test);
  return found == rows.end() ? nullptr : &*found;
}

// `member` is a pointer to a member, or a function of a row.
template <class Row, class Member>
std::vector<double> column_of(const std::vector<Row>& rows, Member member) {
  std::vector<double> values;
  values.reserve(rows.size());
  for (const Row& row : rows) values.push_back(static_cast<double>(std::invoke(member, row)));
  return values;
}

// The values that a member takes, in order of first appearance.
template <class Row, class Member>
auto distinct(const std::vector<Row>& rows, Member member) {
  std::vector<std::decay_t<std::invoke_result_t<Member, const Row&>>> values;
  for (const Row& row : rows) {
    if (!contains(values, std::invoke(member, row))) values.push_back(std::invoke(member, row));
  }
  return values;
}

}  // namespace myelo
