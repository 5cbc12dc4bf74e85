// Reads tables that users supply (separated by tabs, commas, semicolons, bars or spaces), and writes TSV.
#pragma once

#include "host/support/error.hpp"
#include "host/support/files.hpp"
#include "host/support/value.hpp"

namespace myelo {

class Table {
 public:
  // The header is the first line that contains all the `required` columns, and the separator is detected from
  // it. Column names are compared in lower case, with _ for spaces. `name` is used in error messages.
  Table(std::string_view text, std::string name, const Strings& required);
  static Table read(const Path& path, const Strings& required, Notes& notes);

  Index rows() const { return size_of(cells_); }
  const Strings& columns() const { return columns_; }
  // The column names as the file spells them, whereas columns() gives them in lower case with _ for spaces.
  const Strings& spelt() const { return spelt_; }
  bool has(std::string_view column) const { return contains(columns_, column); }
  // The location of a row, for messages: "events.tsv line 7".
  std::string where(Index row) const;

  // The cells of one column, as visible_text() gives them. All are empty if there is no such column.
  Strings cells(std::string_view column) const;
  // Like cells(), but only the surrounding blanks are removed. This is for the paths of files.
  Strings verbatim(std::string_view column) const;
  // Like cells(), but missing values (n/a, NaN, null and so on) become empty strings.
  Strings labels(std::string_view column) const;
  // The cells of one column as numbers, with NaN for missing values. Decimal commas and thousands separators
  // are accepted, with a note. Throws a DataError for any other cell, and for one such as 1,234 if the table
  // does not show what its mark means.
  std::vector<double> numbers(std::string_view column, Notes& notes) const;
  // Whether most of the column's values are numbers, however they are written. False if it has no values.
  bool is_mostly_numeric(std::string_view column) const;
  // Like numbers(), but never throws. Returns nullopt if the column is text, empty or absent. It also does if
  // numbers() refuses a mostly numeric column, and then adds the reason to `notes`.
  std::optional<std::vector<double>> numbers_if_any(std::string_view column, Notes& notes) const;

 private:
  // Whether any numeric column has a cell in which this point or comma can only be the decimal mark.
  bool shows_decimal_mark(char mark) const;

  std::string name_;
  char separator_ = '\t';
  Strings columns_;
  Strings spelt_;
  std::vector<Strings> cells_;
  std::vector<Index> lines_;
};

// Whether a cell is empty, or is n/a, NaN, null or the like.
bool is_missing_cell(std::string_view cell);

// Formats a value as a TSV cell; null becomes n/a. Tabs and line breaks become spaces, and text that a
// spreadsheet would run as a formula gets a leading apostrophe.
std::string tsv_cell(const Value& value);
// Formats a TSV file with a header line. Each of `rows` maps column names to values; keys that are not in
// `columns` are ignored.
std::string tsv_text(const Strings& columns, const Value::List& rows);

}  // namespace myelo
