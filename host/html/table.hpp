// A table that the reader can sort by any column. Every text given to it is escaped.
#pragma once

#include <optional>

#include "host/support/field_types.hpp"

namespace myelo {

// A link to a file beside the page.
std::string link_html(const std::string& text, const std::string& file);

// One cell of a table. Numbers, flags and texts convert to it implicitly.
class Cell {
 public:
  Cell();               // n/a
  Cell(double number);  // n/a unless it is finite
  Cell(Index number) : Cell(static_cast<double>(number)) {}
  Cell(bool flag);
  Cell(const std::string& text);
  Cell(const char* text) : Cell(std::string(text)) {}
  template <WordEnum Enum>
  Cell(Enum value) : Cell(word(value)) {}
  template <class T>
  Cell(const std::optional<T>& held) : Cell(held ? Cell(*held) : Cell()) {}

  // Shows a text, and is sorted by a number.
  static Cell sorted_by(double order, const std::string& text);
  static Cell link(const std::string& text, const std::string& file);
  static Cell p_value(double p);
  // Shows "1.2 ± 0.3", and is sorted by the value.
  static Cell with_error(double value, double error);
  // Shows "[1, 2]", and is sorted by the lower end.
  static Cell interval(double low, double high);

 private:
  friend class HtmlTable;

  std::string html_;
  bool is_blank_ = false;
  bool is_number_ = false;
};

class HtmlTable {
 public:
  struct HeadedCell {
    std::string heading;
    Cell cell;
  };
  using Row = std::vector<HeadedCell>;

  // All rows have the same headings. A row that needs `attention` is tinted.
  void add(Row cells, bool attention = false) { rows_.emplace_back(std::move(cells), attention); }
  // The table's markup, which is empty if there are no rows. Columns without any value are left out.
  std::string html() const;

 private:
  std::vector<std::pair<Row, bool>> rows_;
};

}  // namespace myelo
