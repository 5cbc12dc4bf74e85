// The tails of distributions. It keeps Boost.Math, which is slow to compile, in one file.
#pragma once

#include <functional>

namespace myelo {

// The chance of a t at least this far from 0.
double two_sided_p(double t, double degrees_of_freedom);
// The t whose two-sided p-value is `alpha`.
double critical_t(double alpha, double degrees_of_freedom);
// Where `function` is least between the bounds, by Brent's method.
double minimise(const std::function<double(double)>& function, double low, double high);

}  // namespace myelo
