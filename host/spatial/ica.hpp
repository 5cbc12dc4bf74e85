// Extended Infomax ICA (Lee et al. 1999).
#pragma once

#include "host/support/matrix.hpp"
#include "kernels/device.hpp"

namespace myelo {

struct IcaFit {
  // components x channels, by descending variance at the channels. A component has unit variance, and
  // the largest entry of its pattern is positive.
  Matrix filters;
  Matrix patterns;
  Matrix covariance;             // of the channels
  std::vector<double> kurtoses;  // 0 for a Gaussian
  Index iterations = 0;
  bool converged = false;
};

// `signal` (channels x samples) has no mean. There are as many components as its rank.
IcaFit fit_ica(Device& device, Rows<const float> signal);

}  // namespace myelo
