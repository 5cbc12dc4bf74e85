// The test of a contrast's peak, on noise whose truth is known.
#include "host/stats/contrast.hpp"

#include <gtest/gtest.h>

#include <random>

#include "host/support/numeric.hpp"
#include "kernels/cpu/cpu.hpp"

namespace myelo {
namespace {

struct SimulatedTerm {
  WeightedTrials term;
  double level;
  double deviation;
};

// The share of `studies` whose p-value is at most 0.05, each searched over 20 independent points.
double detected_share(const std::vector<SimulatedTerm>& design, int studies) {
  constexpr Index points = 20;
  const auto device = make_cpu_device(1);
  std::mt19937_64 random(1);  // NOLINT(bugprone-random-generator-seed): the test must repeat
  std::normal_distribution<double> normal;
  std::vector<WeightedTrials> terms;
  terms.reserve(design.size());
  for (const SimulatedTerm& each : design) terms.push_back(each.term);
  int detected = 0;
  for (int study = 0; study < studies; ++study) {
    Matrix by_point;
    for (Index point = 0; point < points; ++point) {
      std::vector<double> stand_ins;
      double contrast = 0;
      for (std::size_t term = 0; term < design.size(); ++term) {
        std::vector<double> values(terms[term].trials);
        for (double& value : values) value = design[term].level + design[term].deviation * normal(random);
        contrast += terms[term].weight * mean(values);
        for (const double value : values)
          stand_ins.push_back(stand_in_scale(terms, term) * (value - mean(values)));
      }
      for (double& value : stand_ins) value += contrast;
      by_point.append_row(stand_ins);
    }
    detected += contrast_p_value(*device, by_point.transposed(), terms, 1, {99, 7}) <= 0.05 ? 1 : 0;
  }
  return static_cast<double>(detected) / studies;
}

// The share in 1000 studies has a standard error of 0.007, and three of those are allowed.
TEST(Contrast, ASharedResponseIsDetectedAtTheLevelOfTheTest) {
  EXPECT_NEAR(detected_share({{{1, 8}, 20, 1}, {{-1, 32}, 20, 1}}, 1000), 0.05, 0.021);
  EXPECT_NEAR(detected_share({{{1, 20}, 20, 1}, {{-1, 20}, 20, 3}}, 1000), 0.05, 0.021);
  EXPECT_NEAR(detected_share({{{1, 30}, 5, 1.5}, {{-1, 120}, 5, 1}}, 1000), 0.05, 0.021);
  EXPECT_NEAR(detected_share({{{2, 10}, 3, 1}, {{-1, 15}, 1, 1}, {{-1, 20}, 5, 1}}, 1000), 0.05, 0.021);
}

TEST(Contrast, ADifferenceIsDetectedOnlyWithItsSign) {
  EXPECT_GT(detected_share({{{1, 8}, 21.5, 1}, {{-1, 32}, 20, 1}}, 50), 0.95);
  EXPECT_EQ(detected_share({{{1, 8}, 18.5, 1}, {{-1, 32}, 20, 1}}, 50), 0);
}

}  // namespace
}  // namespace myelo
