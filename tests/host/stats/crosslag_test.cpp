// The cross-lagged model on planted paths, and the diagnostics of its Markov chains.
#include <fmt/format.h>
#include <gtest/gtest.h>

#include "host/stats/crosslag.hpp"
#include "tests/harness/fixtures.hpp"

namespace myelo {
namespace {

TEST_F(Excitability, IntervalsCoverThePlantedPathsAtThePapersSize) {
  constexpr std::array planted{0.04, 0.0, 0.02, 0.0};
  std::array<double, 4> covered{};
  for (std::uint64_t study = 0; study < 200; ++study) {
    const auto rows = mean_paths(alternating(38, 1000, {0.04, 0.02}, 0), study);
    for (int i = 0; i < 4; ++i)
      covered[i] += rows[i].ci_low < planted[i] && planted[i] < rows[i].ci_high ? 0.005 : 0;
  }
  RecordProperty("covered", fmt::format("{:.3f}", fmt::join(covered, " ")));
  for (const double share : covered) EXPECT_NEAR(share, 0.95, 0.046);  // three standard errors
}

TEST_F(Excitability, APlantedCrossLagIsFoundInItsDirection) {
  const CrosslagStudy study = alternating(38, 1000, {0.04, 0.02}, 0.04);
  const auto rows = mean_paths(study, 0);
  EXPECT_EQ(rows[3].predictor.value_or("") + rows[3].outcome, "AB");
  EXPECT_GT(rows[3].ci_low, 0);
  EXPECT_LT(rows[1].ci_low, 0);
  const auto models = fit_crosslag(*device, study, {2, 400, 0}).comparisons;
  EXPECT_EQ(models[3].model, "without A to B");
  EXPECT_GT(models[3].dic_difference, models[1].dic_difference + 20);
}

TEST_F(Excitability, NoLagCrossesADroppedTrialOrABreak) {
  CrosslagStudy study = alternating(5, 50, {0, 0}, 0);
  EXPECT_EQ(mean_paths(study, 0)[0].trials, 5 * 49);
  study.participants[0].trials[10].amplitude = NAN;  // costs A trials 10 and 12, and B trial 11
  study.participants[1].trials[40].follows = false;  // costs A trial 40, and B trial 41
  EXPECT_EQ(mean_paths(study, 0)[0].trials, 5 * 49 - 3);
  EXPECT_EQ(mean_paths(study, 0)[2].trials, 5 * 49 - 2);
}

TEST_F(Excitability, DiagnosticsSeeSlowAndSeparateChains) {
  Matrix draws(4, 20'000);
  for (Index at = 1; at < 80'000; ++at) draws.values[at] = 0.8 * draws.values[at - 1] + normal();
  EXPECT_NEAR(summarise_draws(draws).effective_draws, 80'000 / 9.0,
              900);  // (1 - 0.8) / (1 + 0.8), to a tenth
  EXPECT_LT(summarise_draws(draws).r_hat, 1.005);
  std::for_each_n(draws[0], draws.cols, [](double& value) { value += 2; });
  EXPECT_GT(summarise_draws(draws).r_hat, 1.1);
}

}  // namespace
}  // namespace myelo
