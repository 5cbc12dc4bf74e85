// P-values, critical values and a one-dimensional minimiser. These wrappers keep Boost.Math, which is slow to
// compile, in one source file.
#pragma once

#include <functional>
#include <vector>

namespace myelo {

// The chance of a t at least this far from 0.
double two_sided_p(double t, double degrees_of_freedom);
// The t whose two-sided p-value is `alpha`.
double critical_t(double alpha, double degrees_of_freedom);
// The argument between `low` and `high` that minimises `function`, by Brent's method.
double minimise(const std::function<double(double)>& function, double low, double high);

// The chance of a chi-squared value at least this large.
double chi_squared_p(double value, double degrees_of_freedom);

// Benjamini and Hochberg's adjusted p-values. NaN values stay NaN, and do not count as tests.
std::vector<double> false_discovery_rates(const std::vector<double>& p_values);

}  // namespace myelo
