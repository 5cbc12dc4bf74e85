// A one-sample t-test at each channel and time, with the acceptance rules of Electrical Spinal Imaging: a
// point must stay significant without each fold of participants, in neighbouring channels, and over time.
#pragma once

#include <array>

#include "host/support/matrix.hpp"
#include "kernels/device.hpp"

namespace myelo {

struct PointwiseRule {
  double alpha = 0.01;
  Index folds = 3;
  Index least_channels = 3;  // connected channels that must be significant at the same time
  Index least_samples = 4;   // consecutive samples whose mean p must be below alpha
};

struct PointwiseTest {
  Matrix t;  // channels x samples, from all participants
  Matrix p;  // the largest p among the test of all participants and the tests without each fold
  // Connected sets of accepted points of one sign, largest first. A point is channel * samples + sample.
  std::vector<std::vector<Index>> regions;
};

// `differences` is participants x (channels x samples), with NaN for missing values. Participant i is in fold
// i mod `rule.folds`.
PointwiseTest pointwise_test(Device& device, const Matrix& differences, Index channels,
                             const std::vector<std::array<Index, 2>>& neighbours, PointwiseRule rule);

}  // namespace myelo
