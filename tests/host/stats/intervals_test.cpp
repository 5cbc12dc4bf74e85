// Standard errors, intervals and p-values of one participant's peak, on cases worked by hand.
#include <gtest/gtest.h>

#include "host/stats/bootstrap.hpp"
#include "host/stats/detection.hpp"
#include "kernels/buffer.hpp"
#include "kernels/cpu/cpu.hpp"

namespace myelo {
namespace {

TEST(Intervals, StandardErrorsByHand) {
  const Traces traces{{1, 5, 3, 5}, {0, 2}, 1000};
  EXPECT_EQ(traces.standard_errors(), (std::vector<double>{1, 0}));
}

TEST(Intervals, TheBootstrapHasTheBinomialQuantiles) {
  // The sum of 100 draws of 0 or 1 is at most 39 in 1.8 % of all cases, and at most 40 in 2.8 %.
  Traces traces{std::vector<float>(100), {0, 1}, 1000};
  std::fill_n(traces.values.begin(), 50, 1.0F);
  const PeakIntervals intervals =
      bootstrap_peak(*make_cpu_device(1), traces, {0, 1}, 1, measure_peak(traces, {0, 1}, 1), 50'000, 0);
  EXPECT_DOUBLE_EQ(intervals.amplitude_low, 0.4);
  EXPECT_DOUBLE_EQ(intervals.amplitude_high, 0.6);
}

TEST(Intervals, TheObservedSignsCountAsOneFlip) {
  const auto device = make_cpu_device(1);
  const Buffer<float> trials = upload(*device, std::vector<float>(60, 1), 1, 60);
  EXPECT_DOUBLE_EQ(peak_p_value(*device, trials.rows(), {multiples(60, 1), 1}, 1, {99, 0}), 0.01);
  EXPECT_DOUBLE_EQ(peak_p_value(*device, trials.rows(), {multiples(60, 1), 1}, -1, {99, 0}), 1);
}

}  // namespace
}  // namespace myelo
