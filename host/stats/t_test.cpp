#include "host/stats/t_test.hpp"

#include <boost/math/distributions/students_t.hpp>

#include "host/support/numeric.hpp"

namespace myelo {

TTest t_test(std::vector<double> values) {
  std::erase_if(values, [](double value) { return std::isnan(value); });
  TTest test{mean(values), NAN, NAN, NAN, NAN, NAN, NAN};
  if (values.size() < 2) return test;
  const auto n = static_cast<double>(values.size());
  double squares = 0;
  for (const double value : values) squares += (value - test.mean) * (value - test.mean);
  const double deviation = std::sqrt(squares / (n - 1));
  test.standard_error = deviation / std::sqrt(n);
  if (!(deviation > 0)) return test;
  const boost::math::students_t distribution(n - 1);
  test.t = test.mean / test.standard_error;
  test.p = 2 * cdf(distribution, -std::abs(test.t));
  const double reach = quantile(distribution, 0.975) * test.standard_error;
  test.low_95 = test.mean - reach;
  test.high_95 = test.mean + reach;
  test.cohens_d = test.mean / deviation;
  return test;
}

}  // namespace myelo
