#include "host/html/axis.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace myelo {
namespace {

std::string tick_label(double value) {
  return replace_all(fmt::format("{:.6g}", value + 0.0), "-", "\u2212");
}

std::vector<Tick> round_ticks(double low, double high, double most_ticks) {
  const double least_step = (high - low) / std::max(most_ticks, 2.5);
  const double decade = std::pow(10, std::floor(std::log10(least_step)));
  const double step = decade * (least_step <= decade       ? 1
                                : least_step <= 2 * decade ? 2
                                : least_step <= 5 * decade ? 5
                                                           : 10);
  std::vector<Tick> ticks;
  const double first = std::ceil(low / step - 1e-9);
  for (int i = 0; i < 100 && (first + i) * step <= high + 1e-9 * step; ++i)
    ticks.push_back({(first + i) * step, tick_label((first + i) * step)});
  return ticks.size() < 2 && most_ticks < 20 ? round_ticks(low, high, 1.3 * std::max(most_ticks, 2.5))
                                             : ticks;
}

std::vector<Tick> decade_ticks(double low, double high, double most_ticks) {
  const double decades = std::log10(high / low);
  if (decades < 0.8) return round_ticks(low, high, most_ticks / 1.5);
  const int every = static_cast<int>(std::ceil(decades / std::max(most_ticks, 2.0)));
  std::vector<Tick> ticks;
  for (auto power = static_cast<int>(std::floor(std::log10(low))); power <= std::log10(high) + 1e-9;
       ++power) {
    for (const double factor : 3.1 * decades <= most_ticks ? std::vector{1.0, 2.0, 5.0} : std::vector{1.0}) {
      const double value = factor * std::pow(10, power);
      if (power % every != 0 || value < low * (1 - 1e-9) || value > high * (1 + 1e-9)) continue;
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
  const auto linear = [&](double value) { return axis.log ? std::log(value) : value; };
  const auto back = [&](double value) { return axis.log ? std::exp(value) : value; };
  const bool known = std::isfinite(linear(least) - linear(most));
  const double low = !std::isnan(axis.low) ? linear(axis.low) : known ? linear(least) : 0;
  const double high = !std::isnan(axis.high) ? linear(axis.high)
                      : known                ? std::max(low, linear(most))
                                             : low + 1;
  const bool flat = !(high - low > 1e-9 * std::abs(high));
  const double margin = flat ? 0.1 * std::abs(high) + (high == 0 ? 1 : 0) : 0.06 * (high - low);
  axis.low = back(low - (flat || std::isnan(axis.low) ? margin : 0));
  axis.high = back(high + (flat || std::isnan(axis.high) ? margin : 0));
  if (axis.ticks.empty())
    axis.ticks = (axis.log ? decade_ticks : round_ticks)(axis.low, axis.high, length_px / room_px);
}

double Ruler::pixels(double value) const {
  const double share = axis.log ? std::log(value / axis.low) / std::log(axis.high / axis.low)
                                : (value - axis.low) / (axis.high - axis.low);
  return std::isnan(share) ? NAN : std::clamp(share, -20.0, 20.0) * length_px_;
}

double text_width_px(std::string_view text) {
  double width = 0;
  for (const char c : text)
    width += (c & 0xc0) == 0x80                                             ? 0
             : std::string_view(" .,:;il|'()").find(c) != std::string::npos ? 3.6
             : c >= 'A' && c <= 'Z'                                         ? 7.8
                                                                            : 6.6;
  return width;
}

}  // namespace myelo
