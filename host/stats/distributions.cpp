#include "host/stats/distributions.hpp"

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

}  // namespace myelo
