// The cluster-based permutation test over channels and time (Maris and Oostenveld 2007), against zero or
// between two groups.
#pragma once

#include <array>
#include "host/stats/detection.hpp"
#include "host/support/matrix.hpp"

namespace myelo {

struct Cluster {
  double mass = 0;            // the sum of t over the cluster's points
  double p = 0;               // the share of sign flips with a cluster of at least this absolute mass
  std::vector<Index> points;  // channel * samples + sample
};

struct ClusterTest {
  std::vector<double> t;          // channels x samples
  std::vector<Cluster> clusters;  // by descending absolute mass
  Index permutations = 0;
};

// `values` is participants x (channels x samples), with NaN throughout a channel that a participant lacks. A
// point joins a cluster if its own two-sided p is below `point_alpha`. If at most `flips.count` distinct sign
// flips exist, all are tried.
ClusterTest cluster_test(Device& device, Matrix values, Index channels,
                         const std::vector<std::array<Index, 2>>& neighbours, double point_alpha,
                         SignFlips flips);
// The same for Student's t of the first `first_group` participants less the others. The participants are
// dealt to the groups at random, `deals.count` times, or in every way if there are no more than that.
ClusterTest group_cluster_test(Device& device, Matrix values, Index first_group, Index channels,
                               const std::vector<std::array<Index, 2>>& neighbours, double point_alpha,
                               SignFlips deals);

}  // namespace myelo
