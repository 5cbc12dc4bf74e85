// Colours that are even in lightness, and distinct for colour-blind readers.
#pragma once

#include <string>

#include "host/support/matrix.hpp"

namespace myelo {

// Colours from Okabe and Ito's palette, with black and grey.
namespace colour {
inline constexpr const char* blue = "#0072b2";
inline constexpr const char* red = "#d55e00";
inline constexpr const char* green = "#009e73";
inline constexpr const char* purple = "#cc79a7";
inline constexpr const char* black = "#222222";
inline constexpr const char* grey = "#8a8a8a";
// The colour for the series with this index. The colours repeat after seven.
std::string series(Index index);
// The viridis colour for `share`, from 0 to 1.
std::string shade(double share);
}  // namespace colour

struct ColourScale {
  std::string label;
  double low = 0;
  double high = 1;
  bool diverging = false;  // blue through white to red; else viridis

  // A diverging scale that is symmetric about zero, and just wide enough for the fraction `share` of the
  // finite values.
  static ColourScale about_zero(std::string label, std::vector<double> values, double share = 1);
};

// A PNG as a data URL, with one pixel for each value and row 0 at the bottom. NaN is transparent.
std::string image_url(const Matrix& values, const ColourScale& scale);

}  // namespace myelo
