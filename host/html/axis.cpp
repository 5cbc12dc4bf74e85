#include "host/html/axis.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace myelo {
namespace {

// Adding 0.0 turns a negative zero into zero.
std::string tick_label(double value) {
  return replace_all(fmt::format("{:.6g}", value + 0.0), "-", "\u2212");
}

// Ticks for a linear axis, spaced by 1, 2 or 5 times a power of ten. More than `most_ticks` are allowed where
// there would otherwise be fewer than two.
std::vector<Tick> round_ticks(double low, double high, double most_ticks) {
  const double least_step = (high - low) / std::max(most_ticks, 2.5);
  const double decade = std::pow(10, std::floor(std::log10(least_step)));
  double step = 10 * decade;
  for (const double factor : {5.0, 2.0, 1.0}) {
    if (least_step <= factor * decade) step = factor * decade;
  }
  std::vector<Tick> ticks;
  const double first = std::ceil(low / step - 1e-9);
  for (int i = 0; i < 100 && (first + i) * step <= high + 1e-9 * step; ++i)
    ticks.push_back({(first + i) * step, tick_label((first + i) * step)});
  return ticks.size() < 2 && most_ticks < 20 ? round_ticks(low, high, 1.3 * std::max(most_ticks, 2.5))
                                             : ticks;
}

// Ticks for a logarithmic axis: at powers of ten, and at 2 and 5 times those if there is room. An axis that
// spans well under a decade gets linear ticks.
std::vector<Tick> decade_ticks(double low, double high, double most_ticks) {
  const double decades = std::log10(high / low);
  if (decades < 0.8) return round_ticks(low, high, most_ticks / 1.5);
  const int decades_per_tick = static_cast<int>(std::ceil(decades / std::max(most_ticks, 2.0)));
  const bool has_room_within_decades = 3.1 * decades <= most_ticks;
  const std::vector<double> factors = has_room_within_decades ? std::vector{1.0, 2.0, 5.0} : std::vector{1.0};
  std::vector<Tick> ticks;
  for (auto power = static_cast<int>(std::floor(std::log10(low))); power <= std::log10(high) + 1e-9;
       ++power) {
    for (const double factor : factors) {
      const double value = factor * std::pow(10, power);
      if (power % decades_per_tick != 0 || value < low * (1 - 1e-9) || value > high * (1 + 1e-9)) continue;
      ticks.push_back(
          {value, std::abs(power) > 3 ? tick_label(factor) + "e" + tick_label(power) : tick_label(value)});
    }
  }
  return ticks;
}

}  // namespace

Axis Axis::of_names(const Strings& names) {
  Axis axis{"", -0.5, static_cast<double>(names.size()) - 0.5};
  for (const std::string& name : names) axis.ticks.push_back({static_cast<double>(axis.ticks.size()), name});
  return axis;
}

Ruler::Ruler(Axis given, double least, double most, double length_px, double room_px)
    : axis(std::move(given)), length_px_(length_px) {
  const auto to_linear = [&](double value) { return axis.log ? std::log(value) : value; };
  const auto from_linear = [&](double value) { return axis.log ? std::exp(value) : value; };
  const bool has_data = std::isfinite(to_linear(least) - to_linear(most));
  // A given end is kept. An open end follows the data, and gets a margin.
  double low = has_data ? to_linear(least) : 0;
  if (!std::isnan(axis.low)) low = to_linear(axis.low);
  double high = has_data ? std::max(low, to_linear(most)) : low + 1;
  if (!std::isnan(axis.high)) high = to_linear(axis.high);
  // An axis without any extent is widened at both ends.
  const bool flat = !(high - low > 1e-9 * std::abs(high));
  const double margin = flat ? 0.1 * std::abs(high) + (high == 0 ? 1 : 0) : 0.06 * (high - low);
  axis.low = from_linear(low - (flat || std::isnan(axis.low) ? margin : 0));
  axis.high = from_linear(high + (flat || std::isnan(axis.high) ? margin : 0));
  if (axis.ticks.empty())
    axis.ticks = (axis.log ? decade_ticks : round_ticks)(axis.low, axis.high, length_px / room_px);
}

double Ruler::pixels(double value) const {
  const double share = axis.log ? std::log(value / axis.low) / std::log(axis.high / axis.low)
                                : (value - axis.low) / (axis.high - axis.low);
  // Values far outside the plot are clamped, which keeps the SVG's coordinates small.
  return std::isnan(share) ? NAN : std::clamp(share, -20.0, 20.0) * length_px_;
}

double text_width_px(std::string_view text) {
  constexpr double narrow_letter_px = 3.6, letter_px = 6.6, capital_px = 7.8;
  double width = 0;
  for (const char c : text) {
    if ((c & 0xc0) == 0x80) continue;  // a continuation byte of UTF-8
    if (std::string_view(" .,:;il|'()").find(c) != std::string::npos) {
      width += narrow_letter_px;
    } else {
      width += c >= 'A' && c <= 'Z' ? capital_px : letter_px;
    }
  }
  return width;
}

}  // namespace myelo
