// Numbers as people and spreadsheets write them: with either decimal mark, and with thousands separators.
#pragma once

#include <optional>
#include <string_view>

namespace myelo {

// One number, and what its spelling shows. A mark is 0 if there is none.
struct Numeral {
  double value = 0;       // with `unclear_mark` taken as the decimal mark
  char decimal_mark = 0;  // a point or a comma that can be nothing else
  char group_mark = 0;    // a point, comma, space or apostrophe that can only separate thousands
  char unclear_mark = 0;  // the point or comma of 1.234 or 1,234, which can be either
};

// Reads all of `text`, which visible_text() has tidied, as a finite number; nullopt if it is not one.
std::optional<Numeral> read_numeral(std::string_view text);

// Whether `text` is a number, or a faulty one such as 1,23,4: a sign at most, then only digits and marks.
bool resembles_number(std::string_view text);

}  // namespace myelo
