#include "host/signal/wavelets.hpp"

#include <numbers>
#include "host/support/numeric.hpp"
#include "kernels/buffer.hpp"

namespace myelo {

std::vector<Matrix> wavelet_magnitudes(Device& device, const Matrix& signals, double rate_hz,
                                       const Wavelets& wavelets, const std::vector<Index>& centres) {
  const Index reach = samples_in(wavelets.reach_ms, rate_hz);
  const Index count = size_of(wavelets.frequencies_hz);
  Matrix basis(2 * count, 2 * reach + 1);  // real and imaginary parts in turn
  for (Index f = 0; f < count; ++f) {
    for (Index t = -reach; t <= reach; ++t) {
      const double phase =
          2 * std::numbers::pi * wavelets.frequencies_hz[f] * static_cast<double>(t) / rate_hz;
      const double envelope = std::exp(-std::pow(phase / wavelets.cycles[f], 2) / 2);
      basis[2 * f][t + reach] = envelope * std::cos(phase);
      basis[2 * f + 1][t + reach] = envelope * std::sin(phase);
    }
  }
  const Buffer<double> kernels = upload(device, basis.values, basis.rows, basis.cols);
  const Buffer<double> products(device, basis.rows, size_of(centres));
  std::vector<Matrix> maps;
  for (Index row = 0; row < signals.rows; ++row) {
    std::vector<float> padded(signals.cols + 2 * reach);
    std::copy_n(signals[row], signals.cols, padded.begin() + reach);
    device.project_windows(upload(device, padded, 1, size_of(padded)).rows(), {centres, basis.cols},
                           kernels.stack(), products.stack());
    const Matrix parts(basis.rows, size_of(centres), download(device, products.rows()));
    Matrix& map = maps.emplace_back(count, parts.cols);
    for (Index f = 0; f < count; ++f) {
      for (Index t = 0; t < map.cols; ++t) map[f][t] = std::hypot(parts[2 * f][t], parts[2 * f + 1][t]);
    }
  }
  return maps;
}

std::vector<double> log_spaced(double first, double last, Index count) {
  std::vector<double> values(count);
  for (Index i = 0; i < count; ++i)
    values[i] =
        first * std::pow(last / first, static_cast<double>(i) / static_cast<double>(greater(1, count - 1)));
  return values;
}

}  // namespace myelo
