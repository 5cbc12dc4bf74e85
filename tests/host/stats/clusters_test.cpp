// Group statistics and spatial methods, on planted truths and cases worked by hand.
#include <gtest/gtest.h>

#include <random>

#include "host/spatial/splines.hpp"
#include "host/stats/clusters.hpp"
#include "host/stats/components.hpp"
#include "host/stats/mixed_model.hpp"
#include "kernels/buffer.hpp"
#include "kernels/cpu/cpu.hpp"

namespace myelo {
namespace {

class GroupMethods : public testing::Test {
 protected:
  double normal() { return normal_(random_); }
  std::unique_ptr<Device> device = make_cpu_device(1);

 private:
  std::mt19937_64 random_{7};
  std::normal_distribution<double> normal_;
};

TEST_F(GroupMethods, ClusterTestKeepsItsLevel) {
  int rejected = 0;
  for (std::uint64_t study = 0; study < 1000; ++study) {
    Matrix values(16, 4 * 40);
    double level = 0;
    for (double& value : values.values) value = level = 0.8 * level + normal();
    const ClusterTest test = cluster_test(*device, values, 4, {{0, 1}, {1, 2}, {2, 3}}, 0.05, {1000, study});
    rejected += !test.clusters.empty() && test.clusters[0].p < 0.05 ? 1 : 0;
  }
  RecordProperty("rejected", rejected);
  EXPECT_GE(rejected, 30);
  EXPECT_LE(rejected, 70);
}

TEST_F(GroupMethods, ClustersJoinNeighboursOfOneSign) {
  // Three channels of two samples, of which the first two channels are neighbours. 9, 10, 11 give t = 10 *
  // root 3.
  const std::vector<double> signs{1, 1, 1, -1, 1, 0};
  Matrix values(4, 6, NAN);  // the last participant has no channel
  for (Index at = 0; at < 18; ++at)
    values.values[at] = signs[at % 6] * static_cast<double>(9 + at / 6);  // NOLINT(bugprone-integer-division)
  const ClusterTest test = cluster_test(*device, values, 3, {{0, 1}}, 0.05, {});
  ASSERT_EQ(test.clusters.size(), 3U);
  EXPECT_NEAR(test.clusters[0].mass, 30 * std::sqrt(3), 1e-9);
  EXPECT_EQ(test.clusters[0].points, (std::vector<Index>{0, 1, 2}));
  EXPECT_EQ(test.permutations, 8);
  EXPECT_DOUBLE_EQ(test.clusters[0].p, 0.25);
}

TEST_F(GroupMethods, ABalancedMixedModelIsTheTTestOfTheGroupsMeans) {
  // The means are 2, 5 and 11.
  const MixedModel model = fit_mixed_model(design_matrix(Formula("y ~ 1 + (1 | g)"), {}, 6),
                                           {1, 3, 4, 6, 10, 12}, {0, 0, 1, 1, 2, 2}, Likelihood::restricted);
  EXPECT_NEAR(model.coefficients[0].estimate, 6, 1e-9);
  EXPECT_NEAR(model.coefficients[0].standard_error, std::sqrt(21.0 / 3),
              1e-6);                               // the optimum has half the digits
  EXPECT_NEAR(model.coefficients[0].df, 2, 1e-4);  // by finite differences
  EXPECT_NEAR(model.residual_deviation, std::sqrt(2), 1e-6);
}

TEST_F(GroupMethods, SplinesKeepAConstantAndAGridIsNoHead) {
  std::vector<Position> head;
  for (const char* name : {"Fz", "C3", "C4", "Pz", "Oz", "T7", "Fp2"})
    head.push_back(standard_position(name));
  const auto directions = head_directions(head);
  ASSERT_TRUE(directions);
  const Matrix weights = spline_weights(*directions, {{0, 0, 1}});
  EXPECT_NEAR(inner(weights, Matrix(1, weights.cols, 1)), 1, 1e-9);
  for (Position& at : head) at[1] = 0;
  EXPECT_FALSE(head_directions(head));
  EXPECT_FALSE(is_known(standard_position("SC6")));
}

TEST_F(GroupMethods, TheComponentThatGivesTheGuidesPeakIsTaken) {
  // Channel 0 has the stronger response, but the guide is channel 1.
  constexpr Index trials = 200;
  const Range times{-20, 30};
  std::vector<float> values(3 * trials * times.size());
  for (Index at = 0; at < size_of(values); ++at) {
    const auto ms = static_cast<double>(at % times.size() + times.first);
    const Index channel = at / (trials * times.size());
    const double response = channel == 0   ? 5 * std::sin(ms - 15)
                            : channel == 1 ? -2 * std::exp(-std::pow(ms - 15, 2) / 4)
                                           : 0;
    values[at] = static_cast<float>(response + normal());
  }
  const Buffer<float> epochs = upload(*device, values, 3, trials * times.size());
  const Traces guide{download(*device, epochs.rows().row_range(1, 1)), times, 1000};
  ComponentRule rule{{10, 20}};
  EXPECT_EQ(find_components(*device, epochs.rows(), guide, rule).component, 0);
  rule.candidates = 3;
  rule.guide = {0, 1, 0};
  EXPECT_EQ(find_components(*device, epochs.rows(), guide, rule).component, 1);
  rule.candidates = 2;
  for (const Index channel : {0, 1}) {  // a dipole that this channel alone sees
    rule.dipoles = {Matrix::identity(3).picked_rows({channel})};
    EXPECT_EQ(find_components(*device, epochs.rows(), guide, rule).component, channel);
  }
}

}  // namespace
}  // namespace myelo
