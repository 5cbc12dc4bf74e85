#include "host/formats/table.hpp"

#include <array>

#include "host/formats/numerals.hpp"
#include "host/formats/text.hpp"

namespace myelo {
namespace {

// Whether a spreadsheet would treat the cell as a formula. Leading apostrophes are skipped, so that the
// reader can always remove exactly the one that tsv_cell() adds.
bool starts_formula(std::string_view cell) {
  const std::size_t first = cell.find_first_not_of('\'');
  return first != std::string::npos && cell.find_first_of("=+-@") == first;
}

// Splits text into records of cells, with the quoting of RFC 4180. A quote counts as plain text unless its
// closing quote ends the cell.
class RecordReader {
 public:
  RecordReader(std::string_view text, char separator) : rest_(text), separator_(separator) {}

  bool done() const { return rest_.empty(); }
  Index line() const { return line_; }
  // The number of cells in the latest record, including the empty ones at its end.
  Index width() const { return width_; }

  Strings next() {
    Strings cells;
    line_ = next_line_;
    while (true) {
      skip_spaces();
      cells.emplace_back(trim(cell()));
      if (visible_text(cells.back()).empty()) cells.back().clear();
      if (cells.back().starts_with('\'') && starts_formula(cells.back())) {
        cells.back().erase(0, 1);  // removes the apostrophe that tsv_cell() adds
      }
      const bool last = rest_.empty() || rest_.front() == '\n';
      if (!rest_.empty()) rest_.remove_prefix(1);
      // Of the cells beyond the limit, one that is not empty is enough to show the excess.
      if (size_of(cells) > limits::table_columns + (cells.back().empty() ? 0 : 1)) cells.pop_back();
      if (last) break;
    }
    ++next_line_;
    width_ = size_of(cells);
    while (!cells.empty() && cells.back().empty()) cells.pop_back();
    return cells;
  }

 private:
  void skip_spaces() { rest_.remove_prefix(std::min(rest_.size(), rest_.find_first_not_of(' '))); }

  std::string cell() {
    const std::array<char, 2> stops{separator_, '\n'};
    const auto stop_from = [&](std::size_t at) {
      return std::min(rest_.size(), rest_.find_first_of(stops.data(), at, stops.size()));
    };
    if (rest_.starts_with('"')) {
      std::size_t close = rest_.find('"', 1);
      while (close != std::string::npos && rest_.substr(close).starts_with("\"\""))
        close = rest_.find('"', close + 2);
      const std::string_view inner = rest_.substr(1, close - 1);
      // If the quoted text has both line breaks and tabs, it is several rows between two stray quotes and not
      // one cell.
      const bool swallows_rows = inner.find('\n') != std::string::npos && separator_ == '\t' &&
                                 inner.find('\t') != std::string::npos;
      if (close != std::string::npos && !swallows_rows &&
          trim(rest_.substr(close + 1, stop_from(close) - close - 1)).empty()) {
        next_line_ += std::count(inner.begin(), inner.end(), '\n');
        rest_.remove_prefix(stop_from(close));
        return replace_all(std::string(inner), "\"\"", "\"");
      }
    }
    const std::string_view plain = rest_.substr(0, stop_from(0));
    rest_.remove_prefix(plain.size());
    return std::string(plain);
  }

  std::string_view rest_;
  char separator_;
  Index line_ = 0;
  Index width_ = 0;
  Index next_line_ = 1;
};

Strings column_names(Strings cells) {
  for (std::string& cell : cells) cell = replace_all(lower(visible_text(cell)), " ", "_");
  return cells;
}

struct Header {
  RecordReader rest;  // positioned after the header line
  Strings columns;
  char separator;
  Strings original_names;
};

Header find_header(std::string_view text, const std::string& name, const Strings& required) {
  constexpr int most_title_lines = 30;
  std::optional<Header> best;
  bool is_too_wide = false;
  for (const char separator : {'\t', ';', ',', '|', ' '}) {
    // Spaces are the last resort, as a title may well contain a column's name.
    if (separator == ' ' && best) break;
    RecordReader records(text, separator);
    for (int lines = 0; lines < most_title_lines && !records.done();) {
      const Strings cells = records.next();
      const Strings columns = column_names(cells);
      is_too_wide = is_too_wide || size_of(cells) > limits::table_columns;
      lines += columns.empty() ? 0 : 1;
      if (!std::all_of(required.begin(), required.end(),
                       [&](const std::string& c) { return contains(columns, c); }))
        continue;
      if (!best || columns.size() > best->columns.size()) best = Header{records, columns, separator, cells};
      break;
    }
  }
  if (is_too_wide && (!best || size_of(best->columns) == 1 || size_of(best->columns) > limits::table_columns))
    fail("{}: has more than the limit of {} columns; remove those that are not needed", name,
         limits::table_columns);
  if (best) return *best;
  if (trim(text).empty()) fail("{}: the file is empty; restore it or remove it", name);
  fail("{}: no line names the column{} {}; add a header line (the file begins \"{}\")", name,
       required.size() == 1 ? "" : "s", short_list(required), one_line(to_utf8(trim(text).substr(0, 60))));
}

// The first cell that would be a number with a thousands separator if a comma joined it to the next, or -1.
Index split_number(const Strings& cells) {
  for (Index at = 0; at + 1 < size_of(cells); ++at) {
    const std::optional<Numeral> joined = read_numeral(cells[at] + "," + cells[at + 1]);
    if (joined && (joined->group_mark == ',' || joined->unclear_mark == ',')) return at;
  }
  return -1;
}

}  // namespace

bool is_missing_cell(std::string_view cell) {
  constexpr std::array<std::string_view, 10> spellings{"",     "n/a",  "na",   "nan", "null",
                                                       "#n/a", "<na>", "n.a.", "#nv", "\\n"};
  return cell.size() <= 4 && contains(spellings, lower(cell));
}

Table::Table(std::string_view text, std::string name, const Strings& required) : name_(std::move(name)) {
  Header header = find_header(text, name_, required);
  columns_ = header.columns;
  for (const std::string& original : header.original_names) spelt_.push_back(visible_text(original));
  separator_ = header.separator;
  const Index header_width = header.rest.width();
  Index total = 0;
  while (!header.rest.done()) {
    Strings cells = header.rest.next();
    const bool comment = !cells.empty() && cells[0].starts_with('#') && !is_missing_cell(cells[0]) &&
                         cells.size() < columns_.size();
    const bool fence = cells.size() == 1 && cells[0].starts_with("```");  // pasted from a web page
    if (cells.empty() || comment || fence ||
        (cells.size() == columns_.size() && column_names(cells) == columns_))
      continue;
    // An unquoted 1,234 moves the later cells along, which an empty last column would hide.
    const Index split_at = separator_ == ',' && header.rest.width() > header_width ? split_number(cells) : -1;
    if (split_at >= 0 && split_at < size_of(columns_)) {
      fail(
          "{} line {}: {} under a header of {}; if {} is \"{},{}\", quote it or leave out the comma, and "
          "else "
          "remove the extra cells",
          name_, header.rest.line(), counted(header.rest.width(), "cell"), header_width, columns_[split_at],
          cells[split_at], cells[split_at + 1]);
    }
    if (cells.size() > columns_.size() || (header.separator == ' ' && cells.size() != columns_.size())) {
      fail(
          "{} line {}: {} under a header of {}; separate cells by tabs, and quote any that hold the "
          "separator",
          name_, header.rest.line(),
          size_of(cells) > limits::table_columns ? fmt::format("over {} cells", limits::table_columns)
                                                 : counted(size_of(cells), "cell"),
          columns_.size());
    }
    total += size_of(cells);
    if (rows() == limits::events || total > limits::table_cells) {
      fail("{}: more than the limit of {} rows or {} cells; split it", name_, limits::events,
           limits::table_cells);
    }
    cells_.push_back(std::move(cells));
    lines_.push_back(header.rest.line());
  }
}

Table Table::read(const Path& path, const Strings& required, Notes& notes) {
  return {read_text(path, notes), path.filename().string(), required};
}

std::string Table::where(Index row) const { return fmt::format("{} line {}", name_, lines_[row]); }

Strings Table::verbatim(std::string_view column) const {
  if (std::count(columns_.begin(), columns_.end(), column) > 1)
    fail("{}: two columns are named {}; rename one", name_, column);
  const Index at = index_of(columns_, column);
  Strings values;
  for (const Strings& row : cells_) values.push_back(at >= 0 && at < size_of(row) ? row[at] : "");
  return values;
}

Strings Table::cells(std::string_view column) const {
  Strings values = verbatim(column);
  for (std::string& value : values) value = visible_text(value);
  return values;
}

Strings Table::labels(std::string_view column) const {
  Strings values = cells(column);
  std::replace_if(values.begin(), values.end(), is_missing_cell, "");
  return values;
}

std::string tsv_cell(const Value& value) {
  if (value.is_flag()) return value.flag() ? "true" : "false";
  if (value.is_number()) return fmt::format("{:.10g}", value.number());
  if (!value.is_text()) return "n/a";
  std::string text = one_line(value.text());
  const std::string_view start = trim(text);
  if (start.empty()) return "n/a";
  if (starts_formula(start) && !parse_number(text)) return "'" + std::string(start);
  return start[0] == '"' ? '"' + replace_all(text, "\"", "\"\"") + '"' : text;
}

std::string tsv_text(const Strings& columns, const Value::List& rows) {
  std::string text;
  const auto add_line = [&](const auto& cell) {
    for (const std::string& column : columns)
      text.append(tsv_cell(cell(column))).push_back(&column == &columns.back() ? '\n' : '\t');
  };
  add_line([](const std::string& column) { return Value(column); });
  for (const Value& row : rows)
    add_line([&](const std::string& column) -> const Value& { return row[column]; });
  return text;
}

}  // namespace myelo
