// The t-test and false discovery rates, on cases worked by hand.
#include <gtest/gtest.h>

#include "host/stats/distributions.hpp"
#include "host/stats/t_test.hpp"
#include "tests/harness/fixtures.hpp"

namespace myelo {
namespace {

TEST_F(Methods, TTestByHand) {
  const TTest test = t_test({1, 2, NAN, 3});
  EXPECT_DOUBLE_EQ(test.t, 2 * std::sqrt(3));
  EXPECT_NEAR(test.p, 1 - std::sqrt(12.0 / 14), 1e-14);  // the closed form for 2 degrees of freedom
  EXPECT_DOUBLE_EQ(test.cohens_d, 2);
  EXPECT_TRUE(std::isnan(t_test({1}).p));
}

TEST_F(Excitability, FalseDiscoveryRatesByHand) {
  const std::vector<double> rates = false_discovery_rates({0.04, NAN, 0.01, 0.03, 0.5});
  EXPECT_DOUBLE_EQ(rates[0], 0.04 * 4 / 3);
  EXPECT_TRUE(std::isnan(rates[1]));
  EXPECT_DOUBLE_EQ(rates[2], 0.04);
  EXPECT_DOUBLE_EQ(rates[3], 0.04 * 4 / 3);
  EXPECT_DOUBLE_EQ(rates[4], 0.5);
}

}  // namespace
}  // namespace myelo
