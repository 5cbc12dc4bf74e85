// Measuring a peak, and testing whether it is more than noise.
#include <gtest/gtest.h>

#include "host/stats/detection.hpp"
#include "host/stats/peak.hpp"
#include "kernels/buffer.hpp"
#include "tests/harness/fixtures.hpp"

namespace myelo {
namespace {

TEST_F(Methods, PeakAndSnrByHand) {
  const Traces traces{{1, 2, 2, 0, 0, -3, -9, -3, 0, 1, 2, 2, 0, 0, -3, -3, -3, 0}, {-3, 6}, 1000};
  const Peak peak = measure_peak(traces, {2, 5}, -1, 2);
  EXPECT_EQ(peak.amplitude, -3);
  EXPECT_DOUBLE_EQ(peak.snr, std::sqrt(45.0 / 9));
  EXPECT_EQ(measure_peak(traces, {2, 5}, -1).trials, (std::vector<double>{-9, -3}));
  EXPECT_TRUE(std::isnan(measure_peak(traces, {2, 5}, -1).snr));  // -4 ms is not there
  EXPECT_TRUE(measure_peak(traces, {0, 3}, -1).on_slope);
}

TEST_F(Methods, DetectionKeepsItsLevelAndFindsAResponse) {
  const std::vector<Index> starts = multiples(40, 12);
  const auto detections = [&](float response, int polarity) {
    std::array<int, 2> found{};
    for (std::uint64_t study = 0; study < 400; ++study) {
      Floats x = noise(Index{6} * 480);
      for (const Index start : starts) x[start + 5] += response;
      const Buffer<float> signal = upload(*device_, x, 6, 480);
      found[0] +=
          peak_p_value(*device_, signal.rows().row_range(0, 1), {starts, 12}, polarity, {99, study}) <= 0.05
              ? 1
              : 0;
      found[1] += filtered_p_value(*device_, signal.rows(), {starts, 12}, {99, study}) <= 0.05 ? 1 : 0;
    }
    return found;
  };
  for (const int found : detections(0, -1)) EXPECT_NEAR(found, 20, 13);  // three binomial deviations
  for (const int found : detections(-1.2F, -1)) EXPECT_GT(found, 380);
  EXPECT_LT(detections(-1.2F, 1)[0], 34);
}

}  // namespace
}  // namespace myelo
