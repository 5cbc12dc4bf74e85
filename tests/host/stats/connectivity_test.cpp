// Autoregressive models and their links, the phase slope index and the point-by-point rule, on known systems.
#include <gtest/gtest.h>
#include <complex>
#include <numbers>
#include <random>

#include "host/stats/directed_links.hpp"
#include "host/stats/phase_slope.hpp"
#include "host/stats/pointwise.hpp"
#include "host/support/error.hpp"
#include "host/support/numeric.hpp"
#include "kernels/cpu/cpu.hpp"

namespace myelo {
namespace {

class Connectivity : public testing::Test {
 protected:
  double normal() { return normal_(random_); }

  // A drives B, which drives C; further channels stand alone. All share `common` of one noise, as by volume
  // conduction.
  Matrix chain(Index channels, Index samples, double common = 0) {
    Matrix x(channels, samples + 50);
    for (Index t = 1; t < x.cols; ++t) {
      const double shared = common * normal();
      for (Index c = 0; c < channels; ++c)
        x[c][t] = 0.5 * x[c][t - 1] + (c == 1 || c == 2 ? 0.6 * x[c - 1][t - 1] : 0) +
                  (c == 1 ? 2 : 1) * normal() + shared;
    }
    return x.column_range({50, x.cols});
  }

  std::unique_ptr<Device> device = make_cpu_device(1);

 private:
  std::mt19937_64 random_{11};
  std::normal_distribution<double> normal_;
};

TEST_F(Connectivity, ChainMatchesItsClosedForms) {
  const Mvar model(*device, chain(3, 400'000), 1, 1, 1);
  const std::vector<double> frequencies{0.02, 0.2, 0.45};
  const DirectedLinks links = directed_links(*device, model, frequencies, {199, 0});
  for (Index f = 0; f < 3; ++f) {
    const double own = std::norm(1.0 - std::polar(0.5, -2 * std::numbers::pi * frequencies[f]));
    const double step = 0.36 / own;    // the power gain of one link
    constexpr double sampling = 0.01;  // six standard errors
    EXPECT_NEAR(links.gpdc.size[f][1 * 3 + 0], std::sqrt(0.09 / (own + 0.09)), sampling);
    EXPECT_NEAR(links.gpdc.size[f][2 * 3 + 1], std::sqrt(0.36 / (own / 4 + 0.36)), sampling);
    EXPECT_NEAR(links.gpdc.size[f][2 * 3 + 0], 0, sampling);
    EXPECT_NEAR(links.dc.size[f][1 * 3 + 0], std::sqrt(step / (step + 4)), sampling);
    EXPECT_NEAR(links.dc.size[f][2 * 3 + 0], std::sqrt(step * step / (step * step + 4 * step + 1)), sampling);
    EXPECT_GT(links.gpdc.p[f][2 * 3 + 0], 0.05);
    EXPECT_EQ(links.dc.p[f][2 * 3 + 0], 1.0 / 200);
  }
  EXPECT_NEAR(model.spectral_radius(), 0.5, 0.12);  // a triple root moves by the cube root of the error
}

TEST_F(Connectivity, AbsentLinksAreCalledAtTheirLevel) {
  for (const auto& [trials, common] : {std::pair<Index, double>{1, 0}, {1, 2}, {20, 2}}) {
    std::vector<double> gpdc_calls;
    std::vector<double> dc_calls;
    for (std::uint64_t study = 0; study < 100; ++study) {
      const DirectedLinks links = directed_links(*device, Mvar(*device, chain(6, 1000, common), trials, 3, 3),
                                                 {0.05, 0.3}, {199, study});
      for (Index at = 0; at < 2 * 36; ++at) {
        const Index target = at % 36 / 6;
        const Index driver = at % 6;
        if (target == driver) continue;
        if (target > 2 || driver != target - 1) gpdc_calls.push_back(links.gpdc.p.values[at] <= 0.05 ? 1 : 0);
        if (target > 2 || driver > target) dc_calls.push_back(links.dc.p.values[at] <= 0.05 ? 1 : 0);
      }
    }
    RecordProperty(fmt::format("level_{}_{}", trials, common),
                   fmt::format("{:.4f} {:.4f}", mean(gpdc_calls), mean(dc_calls)));
    EXPECT_NEAR(mean(gpdc_calls), 0.05, 0.015);  // of 5,600 tests, which are not independent
    EXPECT_NEAR(mean(dc_calls), 0.05, 0.015);
  }
}

TEST_F(Connectivity, AnAverageReferenceInventsNoLinks) {
  Matrix x(8, 20'000);
  for (Index at = 1; at < x.rows * x.cols; ++at) x.values[at] = 0.9 * x.values[at - 1] + normal();
  x.add(Matrix(8, 8, 1) * x, -1.0 / 8);
  const Mvar model(*device, x, 1, 0, 3);
  EXPECT_EQ(model.rank, 7);
  EXPECT_EQ(model.order, 1);
  // The fit of least norm would have -0.11 everywhere.
  EXPECT_LT(std::abs(largest_in_size(Matrix(model.coefficients).add(Matrix::identity(8), -0.9).values)),
            0.02);
}

TEST_F(Connectivity, TooFewSamplesAreRefused) {
  EXPECT_THROW(Mvar(*device, chain(6, 40), 1, 5, 5), DataError);
}

TEST_F(Connectivity, PhaseSlopeFindsADelayAndIgnoresMixing) {
  std::vector<double> mixed_scores;
  for (int study = 0; study < 100; ++study) {
    Matrix first(60, 80);
    Matrix delayed = first;
    Matrix mixed = first;
    for (Index at = 0; at < 60 * 80; ++at) {
      first.values[at] = normal();
      delayed.values[at] = first.values[greater(0, at - 2)] + normal();
      mixed.values[at] = first.values[at] + normal();
    }
    const PhaseSlope forward = phase_slope(*device, first, delayed, 100, 7.5, 25);
    EXPECT_GT(forward.index / forward.deviation, 2);
    EXPECT_DOUBLE_EQ(phase_slope(*device, delayed, first, 100, 7.5, 25).index, -forward.index);
    const PhaseSlope none = phase_slope(*device, first, mixed, 100, 7.5, 25);
    mixed_scores.push_back(none.index / none.deviation);
  }
  EXPECT_NEAR(mean(mixed_scores), 0, 0.3);                 // three standard errors
  EXPECT_NEAR(standard_deviation(mixed_scores), 1, 0.25);  // so the jackknife has the right size
}

TEST_F(Connectivity, PointsNeedNeighboursDurationAndEveryFold) {
  const auto regions = [&](Index channels, Index samples, Index carriers, Index folds) {
    Matrix differences(9, 5 * 12);
    for (Index i = 0; i < 9; ++i) {
      for (Index at = 0; at < 60; ++at)
        differences[i][at] = 0.1 * static_cast<double>(i - 4) +
                             (at / 12 < channels && at % 12 < samples && i < carriers ? 3 : 0);
    }
    return pointwise_test(*device, differences, 5, {{0, 1}, {1, 2}, {2, 3}, {3, 4}}, {0.01, folds, 3, 4})
        .regions;
  };
  ASSERT_EQ(regions(3, 4, 9, 3).size(), 1);
  EXPECT_EQ(regions(3, 4, 9, 3)[0].size(), 12);
  EXPECT_TRUE(regions(2, 9, 9, 3).empty());
  EXPECT_TRUE(regions(5, 3, 9, 3).empty());
  EXPECT_EQ(regions(3, 4, 7, 1).size(), 1);  // t = 6.1 for all nine, but 3.7 for the worst fold's six
  EXPECT_TRUE(regions(3, 4, 7, 3).empty());
}

}  // namespace

}  // namespace myelo
