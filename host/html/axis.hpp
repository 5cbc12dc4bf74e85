// One axis of a plot: its range, its ticks, and the way from values to pixels.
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
  std::vector<Tick> ticks{};  // none for round numbers

  // Categories at 0, 1, 2, ...
  static Axis of_names(const Strings& names);
};

// An axis as drawn.
class Ruler {
 public:
  // The data run from `least` to `most`. `room_px` is what each tick's label needs.
  Ruler(Axis given, double least, double most, double length_px, double room_px);

  Axis axis;
  // From its low end.
  double pixels(double value) const;

 private:
  double length_px_;
};

// An estimate for the figures' type of 11 pixels.
double text_width_px(std::string_view text);

}  // namespace myelo
