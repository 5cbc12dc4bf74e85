// Text and numbers as they appear in a page or a figure.
#pragma once

namespace myelo {

// Safe between tags and inside quoted attributes, in HTML and in XML.
std::string escaped(std::string_view text);
// To three digits, with a true minus sign; n/a if it is not finite.
std::string short_number(double value);
// "p = 0.031" or "p < 0.001"
std::string p_text(double p);
// "uV" as "µV"
std::string unit_text(const std::string& unit);
std::string base64(std::string_view bytes);

}  // namespace myelo
