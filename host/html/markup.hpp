// Text and numbers as they appear in a page or a figure.
#pragma once

#include <string>
#include <string_view>

namespace myelo {

// Puts a text on one line and escapes it, so that it is safe between tags and inside quoted attributes of
// HTML and XML.
std::string escaped(std::string_view text);
// A number to three significant digits, with a true minus sign. Gives "n/a" if it is not finite.
std::string short_number(double value);
// A p-value as "p = 0.031" or "p < 0.001". Gives "no test" for NaN.
std::string p_text(double p);
// Spells "uV" as "µV", and leaves other units as they are.
std::string unit_text(const std::string& unit);
std::string base64(std::string_view bytes);

}  // namespace myelo
