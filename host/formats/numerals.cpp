#include "host/formats/numerals.hpp"

#include <algorithm>

#include "host/support/strings.hpp"

namespace myelo {
namespace {

constexpr std::string_view decimal_digits = "0123456789";

// Replaces typographic minus signs and apostrophes by those of ASCII.
std::string with_plain_signs(std::string_view text) {
  std::string plain(text);
  for (const char* minus : {"\u2212", "\u2013"}) plain = replace_all(std::move(plain), minus, "-");
  for (const char* apostrophe : {"\u2019", "\u02bc"}) plain = replace_all(std::move(plain), apostrophe, "'");
  return plain;
}

// Whether `mark` divides the digits into thousands, as in 1,234,567 or the Indian 12,34,567.
bool is_grouped_by(std::string_view whole, char mark) {
  const Strings groups = split(whole, mark);
  if (groups.size() < 2 || groups[0].empty() || groups[0][0] == '0' || groups.back().size() != 3)
    return false;
  const std::size_t width = mark == ',' && groups[1].size() == 2 ? 2 : 3;
  return groups[0].size() <= width &&
         std::all_of(groups.begin() + 1, groups.end() - 1,
                     [&](const std::string& group) { return group.size() == width; }) &&
         std::all_of(groups.begin(), groups.end(), [](const std::string& group) {
           return group.find_first_not_of(decimal_digits) == std::string::npos;
         });
}

}  // namespace

std::optional<Numeral> read_numeral(std::string_view text) {
  std::string plain = with_plain_signs(text);
  const std::string_view digits =
      std::string_view(plain).substr(plain.starts_with('-') || plain.starts_with('+') ? 1 : 0);
  Numeral numeral;
  // The last point or comma is the decimal mark, unless it is one of several.
  const std::size_t last = digits.find_last_of(".,");
  const bool has_decimals = last != std::string::npos && digits.find(digits[last]) == last;
  const std::string_view whole = has_decimals ? digits.substr(0, last) : digits;
  if (has_decimals)
    (is_grouped_by(digits, digits[last]) ? numeral.unclear_mark : numeral.decimal_mark) = digits[last];
  if (const std::size_t first = whole.find_first_of(".,' "); first != std::string::npos) {
    numeral.group_mark = whole[first];
    if (!is_grouped_by(whole, numeral.group_mark)) return std::nullopt;
    if (digits.find(numeral.group_mark, whole.size()) != std::string::npos) return std::nullopt;
    std::erase(plain, numeral.group_mark);
  }
  std::replace(plain.begin(), plain.end(), ',', '.');
  const std::optional<double> value = parse_number(plain);
  if (!value) return std::nullopt;
  numeral.value = *value;
  return numeral;
}

bool resembles_number(std::string_view text) {
  const std::string plain = with_plain_signs(text);
  const std::size_t first = plain.starts_with('-') || plain.starts_with('+') ? 1 : 0;
  return read_numeral(text) || (plain.find_first_of(decimal_digits) != std::string::npos &&
                                plain.find_first_not_of("0123456789.,' ", first) == std::string::npos);
}

}  // namespace myelo
