// A t-test at each channel and time, with the rules by which Electrical Spinal Imaging accepts one.
#pragma once

#include <array>

#include "host/support/matrix.hpp"
#include "kernels/device.hpp"

namespace myelo {

struct PointwiseRule {
  double alpha = 0.01;
  Index folds = 3;
  Index least_channels = 3;
  Index least_samples = 4;
};

struct PointwiseTest {
  Matrix t;  // channels x samples, of all participants
  Matrix p;  // the largest of that test's, and of those without each fold
  std::vector<std::vector<Index>>
      regions;  // of accepted points (channel * samples + sample) that touch and share a sign
};

// `differences` is participants x (channels x samples), with NaN for what one lacks. Participant i is in fold
// i mod their number.
PointwiseTest pointwise_test(Device& device, const Matrix& differences, Index channels,
                             const std::vector<std::array<Index, 2>>& neighbours, PointwiseRule rule);

}  // namespace myelo
