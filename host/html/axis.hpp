// One axis of a plot: its range, its ticks, and the mapping from values to pixels.
#pragma once

#include <cmath>

#include "host/support/strings.hpp"

namespace myelo {

struct Tick {
  double value;
  std::string label;
};

struct Axis {
  std::string label;  // with its unit
  double low = NAN;   // NaN to fit the data
  double high = NAN;
  bool log = false;
  std::vector<Tick> ticks{};  // if empty, round numbers are chosen

  // An axis of named categories, which lie at 0, 1, 2 and so on.
  static Axis of_names(const Strings& names);
};

// An axis whose range and ticks are settled for a given length in pixels.
class Ruler {
 public:
  // The data run from `least` to `most`. `room_px` is the space along the axis that each tick's label needs.
  Ruler(Axis given, double least, double most, double length_px, double room_px);

  Axis axis;
  // The distance of a value from the low end of the axis.
  double pixels(double value) const;

 private:
  double length_px_;
};

// Estimates the width of a text in the figures' 11-pixel font.
double text_width_px(std::string_view text);

}  // namespace myelo
