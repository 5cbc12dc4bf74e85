// CCA on channels that are not independent.
#include <gtest/gtest.h>

#include "host/spatial/cca.hpp"
#include "kernels/buffer.hpp"
#include "tests/harness/fixtures.hpp"

namespace myelo {
namespace {

TEST_F(Methods, CcaIsSafeOnRankDeficientData) {
  constexpr Index trials = 80;
  constexpr Index length = 10;
  constexpr Index cols = trials * length;
  Floats x = noise(5 * cols);
  for (Index t = 0; t < cols; ++t) {
    x[t] += static_cast<float>(3 * bell(static_cast<double>(t % length - 5)));
    x[3 * cols + t] = x[t] - x[cols + t];
    x[4 * cols + t] = 0;
  }
  const Buffer<float> signal = upload(*device_, x, 5, cols);
  const std::vector<Index> starts = multiples(trials, length);
  const CcaFit deficient = fit_cca(*device_, signal.rows(), {{starts, length}})[0];
  const CcaFit full = fit_cca(*device_, signal.rows().row_range(0, 3), {{starts, length}})[0];
  ASSERT_EQ(deficient.rank, 3);
  for (Index k = 0; k < 3; ++k)
    EXPECT_NEAR(deficient.correlations[k], full.correlations[k], 1e-6);  // float32 samples
  EXPECT_GT(full.correlations[0], 0.6);
}

}  // namespace
}  // namespace myelo
