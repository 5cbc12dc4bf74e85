// Reads a table's columns as numbers. A cell such as 1,234 has two readings, so the rest of its column, and
// then the rest of the table, must show which is meant.
#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "host/formats/numerals.hpp"
#include "host/formats/table.hpp"
#include "host/formats/text.hpp"

namespace myelo {
namespace {

using Numerals = std::vector<std::optional<Numeral>>;  // one for each row

// These spellings could be real labels, so they mean "missing" only in a numeric column.
bool may_mean_missing(std::string_view label) {
  constexpr std::array<std::string_view, 8> spellings{"none",   "missing", "-", "--",
                                                      "\u2013", "\u2014",  "?", "."};
  return contains(spellings, lower(label));
}

char other_mark(char mark) { return mark == ',' ? '.' : ','; }
const char* mark_name(char mark) { return mark == ',' ? "comma" : "point"; }

// The first row whose number has `mark` in this role, or -1.
Index row_with(const Numerals& numerals, char Numeral::*role, char mark) {
  const auto found = std::find_if(numerals.begin(), numerals.end(),
                                  [&](const auto& numeral) { return numeral && *numeral.*role == mark; });
  return found == numerals.end() ? -1 : found - numerals.begin();
}

// Whether the column is like 950, 987, 1.020: whole numbers reach the hundreds but not 1000, and the others
// would all be far smaller as decimals.
bool crosses_a_thousand(const Numerals& numerals) {
  double largest_whole = 0;
  double largest_unclear = 0;
  for (const std::optional<Numeral>& numeral : numerals) {
    if (!numeral) continue;
    double& largest = numeral->unclear_mark == 0 ? largest_whole : largest_unclear;
    largest = std::max(largest, std::abs(numeral->value));
  }
  return largest_whole >= 100 && largest_whole < 1000 && largest_unclear < 100;
}

}  // namespace

bool Table::shows_decimal_mark(char mark) const {
  for (Index at = 0; at < size_of(columns_); ++at) {
    bool shown = false;
    bool numeric = true;
    for (Index row = 0; row < rows() && numeric; ++row) {
      const std::string text = at < size_of(cells_[row]) ? visible_text(cells_[row][at]) : "";
      const std::optional<Numeral> numeral = read_numeral(text);
      numeric = numeral || is_missing_cell(text) || may_mean_missing(text);
      shown = shown || (numeral && numeral->decimal_mark == mark);
    }
    if (numeric && shown) return true;
  }
  return false;
}

std::vector<double> Table::numbers(std::string_view column, Notes& notes) const {
  const Strings texts = labels(column);
  Numerals numerals;
  for (Index row = 0; row < rows(); ++row) {
    if (!numerals.emplace_back(read_numeral(texts[row])) && !texts[row].empty() &&
        !may_mean_missing(texts[row]))
      fail("{}: {} is \"{}\"; write a plain number such as 1234.5, or n/a", where(row), column, texts[row]);
  }
  const auto refuse_both = [&](Index row, Index other) {
    if (row >= 0 && other >= 0)
      fail("{}: {} is \"{}\", but line {} has \"{}\"; use one decimal mark and no thousands separator",
           where(row), column, texts[row], lines_[other], texts[other]);
  };
  char group_mark = 0;  // the point or comma that separates thousands in this column
  for (const char mark : {',', '.'}) {
    const Index grouped = row_with(numerals, &Numeral::group_mark, mark);
    const Index decimal = row_with(numerals, &Numeral::decimal_mark, mark);
    const Index unclear = row_with(numerals, &Numeral::unclear_mark, mark);
    refuse_both(grouped, decimal);
    refuse_both(grouped, row_with(numerals, &Numeral::group_mark, other_mark(mark)));
    if (grouped >= 0) group_mark = mark;
    if (grouped >= 0 || unclear < 0 || row_with(numerals, &Numeral::group_mark, other_mark(mark)) >= 0)
      continue;
    refuse_both(unclear, row_with(numerals, &Numeral::decimal_mark, other_mark(mark)));
    refuse_both(unclear, row_with(numerals, &Numeral::unclear_mark, other_mark(mark)));
    if (decimal >= 0) continue;
    // A point is the usual decimal mark. So is a comma where semicolons separate the cells.
    const bool usual = (mark == '.' || separator_ == ';') && !crosses_a_thousand(numerals);
    if (shows_decimal_mark(other_mark(mark)) || !(usual || shows_decimal_mark(mark))) {
      const std::string& text = texts[unclear];
      fail(
          "{}: {} is \"{}\", and its {} may mark decimals or thousands; write that column like {} or like "
          "{}0",
          where(unclear), column, text, mark_name(mark), replace_all(text, std::string(1, mark), ""),
          replace_all(text, ",", "."));
    }
  }
  std::vector<double> values(texts.size(), NAN);
  for (Index row = 0; row < rows(); ++row) {
    if (!numerals[row]) continue;
    const Numeral& numeral = *numerals[row];
    const bool thousands = group_mark != 0 && numeral.unclear_mark == group_mark;
    values[row] = thousands ? std::round(1000 * numeral.value) : numeral.value;
    if (!thousands && (numeral.decimal_mark == ',' || numeral.unclear_mark == ','))
      notes.add("{}: commas in {} were read as decimal marks", name_, column);
  }
  for (const char mark : {',', '.', ' ', '\''}) {
    if (const Index row = row_with(numerals, &Numeral::group_mark, mark); row >= 0)
      notes.add("{}: {} has thousands separators, so \"{}\" was read as {}", name_, column, texts[row],
                values[row]);
  }
  return values;
}

bool Table::is_mostly_numeric(std::string_view column) const {
  Index numeric = 0;
  Index words = 0;
  Index gaps = 0;
  std::set<std::string> distinct_numbers;
  for (const std::string& label : labels(column)) {
    if (resembles_number(label)) {
      ++numeric;
      if (distinct_numbers.size() < 3) distinct_numbers.insert(label);
    } else if (!label.empty()) {
      ++(may_mean_missing(label) ? gaps : words);
    }
  }
  // Beside one or two numbers, a frequent "none" is a label. Beside more, it marks a gap.
  return numeric > words + (distinct_numbers.size() < 3 ? gaps : 0);
}

std::optional<std::vector<double>> Table::numbers_if_any(std::string_view column, Notes& notes) const {
  try {
    if (is_mostly_numeric(column)) return numbers(column, notes);
  } catch (const DataError& error) {
    notes.add("{} was not read as numbers: {}", column, error.what());
  }
  return std::nullopt;
}

}  // namespace myelo
