// Extended Infomax ICA (Lee et al. 1999).
#pragma once

#include "host/support/matrix.hpp"
#include "kernels/device.hpp"

namespace myelo {

struct IcaFit {
  // Both are components x channels, ordered by the variance that they add to the channels, largest first. A
  // component has unit variance, and the largest entry of its pattern is positive.
  Matrix filters;
  Matrix patterns;
  Matrix covariance;             // of the channels
  std::vector<double> kurtoses;  // each component's excess kurtosis: 0 for a Gaussian
  Index iterations = 0;
  bool converged = false;
};

// Each row of `signal` (channels x samples, in µV) must have zero mean. There are as many components as the
// signal's rank.
IcaFit fit_ica(Device& device, Rows<const float> signal);

}  // namespace myelo
