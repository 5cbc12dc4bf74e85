#include "host/html/markup.hpp"

#include <fmt/format.h>

#include <cmath>

#include "host/support/strings.hpp"

namespace myelo {

std::string escaped(std::string_view text) {
  std::string safe;
  for (const char c : one_line(text)) {
    const bool special = std::string_view("&<>\"'").find(c) != std::string::npos;
    if (special) {
      safe += fmt::format("&#{};", static_cast<int>(c));
    } else {
      safe += c;
    }
  }
  return safe;
}

std::string short_number(double value) {
  if (!std::isfinite(value)) return "n/a";
  const double size = std::abs(value);
  // Numbers from a thousand to a billion are written in full, without an exponent.
  const std::string digits =
      size >= 999.5 && size < 1e9 ? fmt::format("{:.0f}", size) : fmt::format("{:.3g}", size);
  return (value < 0 ? "\u2212" : "") + replace_all(digits, "e-0", "e-");
}

std::string p_text(double p) {
  if (std::isnan(p)) return "no test";
  return p < 0.001 ? "p < 0.001" : fmt::format("p = {:.2g}", p);
}

std::string unit_text(const std::string& unit) { return unit == "uV" ? "µV" : unit; }

std::string base64(std::string_view bytes) {
  constexpr std::string_view digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string text;
  for (std::size_t first = 0; first < bytes.size(); first += 3) {
    const std::string_view part = bytes.substr(first, 3);
    unsigned bits = 0;
    for (std::size_t i = 0; i < part.size(); ++i)
      bits |= static_cast<unsigned>(static_cast<unsigned char>(part[i])) << (16 - 8 * i);
    for (std::size_t i = 0; i < 4; ++i) text += i <= part.size() ? digits[bits >> (18 - 6 * i) & 63U] : '=';
  }
  return text;
}

}  // namespace myelo
