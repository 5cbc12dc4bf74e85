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

TwoSampleTest two_sample_test(const std::vector<double>& first, const std::vector<double>& second,
                              bool equal_variances) {
  TTest test{mean(first) - mean(second), NAN, NAN, NAN, NAN, NAN, NAN};
  if (first.size() < 2 || second.size() < 2) return {test, NAN};
  const auto n1 = static_cast<double>(first.size());
  const auto n2 = static_cast<double>(second.size());
  const double variance1 = std::pow(standard_deviation(first), 2);
  const double variance2 = std::pow(standard_deviation(second), 2);
  const double pooled = ((n1 - 1) * variance1 + (n2 - 1) * variance2) / (n1 + n2 - 2);
  const double part1 = (equal_variances ? pooled : variance1) / n1;
  const double part2 = (equal_variances ? pooled : variance2) / n2;
  test.standard_error = std::sqrt(part1 + part2);
  if (!(pooled > 0)) return {test, NAN};
  const double df = equal_variances
                        ? n1 + n2 - 2
                        : std::pow(part1 + part2, 2) / (part1 * part1 / (n1 - 1) + part2 * part2 / (n2 - 1));
  test.t = test.mean / test.standard_error;
  test.p = two_sided_p(test.t, df);
  test.low_95 = test.mean - critical_t(0.05, df) * test.standard_error;
  test.high_95 = 2 * test.mean - test.low_95;
  test.cohens_d = test.mean / std::sqrt(pooled);
  return {test, df};
}

std::vector<double> z_scores(std::vector<double> values) {
  const double level = mean(values);
  const double deviation = standard_deviation(values);
  if (!(deviation > 0)) fail("an amplitude does not vary");
  for (double& value : values) value = (value - level) / deviation;
  return values;
}

}  // namespace myelo
