#include "host/signal/upsampling.hpp"

#include <cmath>
#include <numbers>

#include "host/support/on_device.hpp"

namespace myelo {

Matrix fft_upsampled(Device& device, const Matrix& rows, Index factor, Range wanted) {
  const Index n = rows.cols;
  Matrix waves(n + 2, wanted.size());
  for (Index k = 0; k <= n / 2; ++k) {
    const double share = (k == 0 || 2 * k == n ? 1 : 2) / static_cast<double>(n);
    for (Index t = 0; t < waves.cols; ++t) {
      const double angle = 2 * std::numbers::pi * static_cast<double>(k * (wanted.first + t)) /
                           static_cast<double>(n * factor);
      waves[2 * k][t] = share * std::cos(angle);
      waves[2 * k + 1][t] = -share * std::sin(angle);
    }
  }
  const Buffer<float> spectra(device, rows.rows, n + 2);
  const Buffer<float> out(device, rows.rows, waves.cols);
  device.real_fft(upload<float>(device, rows).rows(), spectra.rows());
  device.multiply(spectra.stack(), upload<float>(device, waves).stack(), out.stack(), {});
  return download_matrix(device, out.rows());
}

}  // namespace myelo
