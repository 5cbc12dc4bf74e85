// Helpers for values whose scale or offset may be extreme.
#pragma once

#include <cfloat>
#include <cmath>
#include <vector>

#include "host/support/numeric.hpp"

namespace myelo {

// The power of two nearest below the largest size among the values, or 1 if all are zero. Dividing by it
// rounds nothing, and afterwards no square overflows or vanishes.
inline double binary_unit(const std::vector<double>& values) {
  const double largest = values.empty() ? 0 : largest_in_size(values);
  return largest == 0 ? 1 : std::ldexp(1.0, std::ilogb(largest));
}

// How large a difference between the values may be mere rounding: `share` of their size. A large offset must
// not make real differences pass for rounding, so it is at most 1e-4 of their spread, unless a double holds
// no more digits than that.
inline double rounding_of(std::vector<double> values, double share) {
  if (values.size() < 2) return 0;
  const double unit = binary_unit(values);
  for (double& value : values) value /= unit;
  const double level = mean(values);
  const double first = values[0];
  for (double& value : values) value -= first;
  const double spread = standard_deviation(values);
  const double size = std::hypot(level, spread);
  return unit * std::max(2 * DBL_EPSILON * size, std::min(share * size, 1e-4 * spread));
}

}  // namespace myelo
