#include "host/stats/t_test.hpp"

#include "host/stats/distributions.hpp"
#include "host/support/error.hpp"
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
  test.t = test.mean / test.standard_error;
  test.p = two_sided_p(test.t, n - 1);
  const double reach = critical_t(0.05, n - 1) * test.standard_error;
  test.low_95 = test.mean - reach;
  test.high_95 = test.mean + reach;
  test.cohens_d = test.mean / deviation;
  return test;
}

std::vector<double> z_scores(std::vector<double> values) {
  const double level = mean(values);
  const double deviation = standard_deviation(values);
  if (!(deviation > 0)) fail("an amplitude does not vary");
  for (double& value : values) value = (value - level) / deviation;
  return values;
}

}  // namespace myelo
