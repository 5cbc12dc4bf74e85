// Time-frequency maps from complex Morlet wavelets.
#pragma once

#include "host/support/matrix.hpp"
#include "kernels/device.hpp"

namespace myelo {

struct Wavelets {
  std::vector<double> frequencies_hz;
  std::vector<double> cycles;  // for each frequency f; the envelope's standard deviation is cycles / (2 pi f)
  double reach_ms = 10;        // each wavelet is cut off this far from its centre
};

// For each row of `signals`, a matrix of frequencies x centres: the magnitude of the row's convolution with
// each wavelet at the samples `centres`. A signal counts as zero beyond its ends.
std::vector<Matrix> wavelet_magnitudes(Device& device, const Matrix& signals, double rate_hz,
                                       const Wavelets& wavelets, const std::vector<Index>& centres);

// `count` values from `first` to `last`, each the same multiple of the one before.
std::vector<double> log_spaced(double first, double last, Index count);

}  // namespace myelo
