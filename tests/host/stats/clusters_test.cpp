// The cluster-based permutation test, on noise and on a case worked by hand.
#include <gtest/gtest.h>

#include "host/stats/clusters.hpp"
#include "tests/harness/fixtures.hpp"

namespace myelo {
namespace {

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
  // Three channels of two samples, of which the first two channels are neighbours.
  // The participants' values 9, 10 and 11 give t = 10 sqrt(3).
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

}  // namespace
}  // namespace myelo
