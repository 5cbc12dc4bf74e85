// The rank of signals that were rounded after they had lost dimensions.
#include "host/spatial/rank.hpp"

#include <gtest/gtest.h>

#include "host/spatial/cca.hpp"
#include "host/support/numeric.hpp"
#include "tests/harness/fixtures.hpp"

namespace myelo {
namespace {

TEST_F(Methods, CcaDoesNotCountRoundingAsRank) {
  constexpr Index cols = 800;
  for (const float step_uv : {0.02F, 0.1F, 0.5F}) {
    Floats x = noise(5 * cols);
    for (Index t = 0; t < cols; ++t) {
      x[3 * cols + t] = (x[t] + x[cols + t]) / 2;
      x[4 * cols + t] = -x[t] - x[cols + t] - x[2 * cols + t] - x[3 * cols + t];
    }
    for (float& value : x) value = step_uv * std::round(3 * value / step_uv);
    const Buffer<float> signal = upload(*device_, x, 5, cols);
    const std::vector<Index> starts = multiples(80, 10);
    EXPECT_EQ(fit_cca(*device_, signal.rows(), {{starts, 10}}, RankRule::keep_faint)[0].rank, 3) << step_uv;
    EXPECT_EQ(fit_cca(*device_, signal.rows(), {{starts, 10}}, RankRule::any_unit)[0].rank, 5) << step_uv;
  }
}

TEST(SignalRank, KeepsWhatAnAmplifierCouldHaveRecorded) {
  for (const RankRule rule : {RankRule::keep_faint, RankRule::drop_faint}) {
    EXPECT_EQ(signal_rank({0.1, 0.1, 1e3, 1e4}, rule), 4);         // two strong sources
    EXPECT_EQ(signal_rank({0.005, 0.02, 0.1, 0.5, 2}, rule), 5);   // faint, but without a gap
    EXPECT_EQ(signal_rank({1e-14, 1e-13, 1e-10, 1e-9}, rule), 4);  // in volts
    EXPECT_EQ(signal_rank({0, 0}, rule), 0);
  }
}

}  // namespace
}  // namespace myelo
