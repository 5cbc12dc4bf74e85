#include "host/stats/distributions.hpp"

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>
#include <boost/math/tools/minima.hpp>

namespace myelo {
namespace {

using Student = boost::math::students_t_distribution<
    double, boost::math::policies::policy<boost::math::policies::promote_double<false>>>;

}  // namespace

double two_sided_p(double t, double degrees_of_freedom) {
  if (std::isnan(t) || !(degrees_of_freedom > 0)) return NAN;
  return 2 * cdf(Student(degrees_of_freedom), -std::abs(t));
}

double critical_t(double alpha, double degrees_of_freedom) {
  return degrees_of_freedom > 0 ? -quantile(Student(degrees_of_freedom), alpha / 2) : NAN;
}

double minimise(const std::function<double(double)>& function, double low, double high) {
  return boost::math::tools::brent_find_minima(function, low, high, 26).first;  // half the bits of a double
}

double chi_squared_p(double value, double degrees_of_freedom) {
  if (!(value >= 0 && degrees_of_freedom > 0) || std::isinf(value)) return NAN;
  return boost::math::gamma_q(degrees_of_freedom / 2, value / 2, Student::policy_type());
}

std::vector<double> false_discovery_rates(const std::vector<double>& p_values) {
  std::vector<std::size_t> order;
  for (std::size_t i = 0; i < p_values.size(); ++i) {
    if (!std::isnan(p_values[i])) order.push_back(i);
  }
  std::sort(order.begin(), order.end(),
            [&](std::size_t a, std::size_t b) { return p_values[a] < p_values[b]; });
  std::vector<double> rates = p_values;
  double least = 1;
  for (std::size_t rank = order.size(); rank > 0; --rank)
    rates[order[rank - 1]] = least = std::min(
        least, p_values[order[rank - 1]] * static_cast<double>(order.size()) / static_cast<double>(rank));
  return rates;
}

}  // namespace myelo
