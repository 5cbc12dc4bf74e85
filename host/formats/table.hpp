// The one reader for every table that users give us, and the writer of ours.
#pragma once

#include "host/support/error.hpp"
#include "host/support/files.hpp"
#include "host/support/value.hpp"

namespace myelo {

class Table {
 public:
  // The header is the first line that names all the `required` columns; it also settles the separator.
  // Column names are compared in lower case, with _ for spaces.
  Table(std::string_view text, std::string name, const Strings& required);
  static Table read(const Path& path, const Strings& required, Notes& notes);

  Index rows() const { return size_of(cells_); }
  const Strings& columns() const { return columns_; }
  // The same as the header spells them.
  const Strings& spelt() const { return spelt_; }
  bool has(std::string_view column) const { return contains(columns_, column); }
  // "events.tsv line 7"
  std::string where(Index row) const;

  // Trimmed cells; all empty if there is no such column.
  Strings cells(std::string_view column) const;
  // The same, with each spelling of a missing value made empty.
  Strings labels(std::string_view column) const;
  // NaN for missing values. Decimal commas are accepted unless the column also has decimal points.
  std::vector<double> numbers(std::string_view column, Notes& notes) const;

 private:
  std::string name_;
  Strings columns_;
  Strings spelt_;
  std::vector<Strings> cells_;
  std::vector<Index> lines_;
};

// A table cell that stays one cell and starts no spreadsheet formula. Null is n/a.
std::string tsv_cell(const Value& value);
// Each row is a table of values; those without a column are left out.
std::string tsv_text(const Strings& columns, const Value::List& rows);

}  // namespace myelo
