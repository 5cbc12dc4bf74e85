#include "host/stats/phase_slope.hpp"

#include <complex>
#include <numbers>

#include "host/support/error.hpp"
#include "host/support/numeric.hpp"
#include "host/support/on_device.hpp"

namespace myelo {
namespace {

// The powers of the two signals and their cross-spectrum, at one frequency.
struct CrossSpectrum {
  double first = 0;
  double second = 0;
  std::complex<double> both = 0;
};

double slope_of(const std::vector<CrossSpectrum>& spectra) {
  const auto coherency = [](const CrossSpectrum& at) { return at.both / std::sqrt(at.first * at.second); };
  double sum = 0;
  for (std::size_t f = 1; f < spectra.size(); ++f)
    sum += (std::conj(coherency(spectra[f - 1])) * coherency(spectra[f])).imag();
  return sum;
}

}  // namespace

PhaseSlope phase_slope(Device& device, const Matrix& first, const Matrix& second, double rate_hz,
                       double low_hz, double high_hz) {
  using std::numbers::pi;
  const auto n = static_cast<double>(first.cols);
  const Range bins{static_cast<Index>(std::ceil(low_hz * n / rate_hz - 1e-6)),
                   lesser(first.cols / 2, static_cast<Index>(high_hz * n / rate_hz + 1e-6)) + 1};
  if (bins.size() < 2)
    fail("{} to {} Hz holds under 2 frequencies, which lie {:.3g} Hz apart; widen the band or the window",
         low_hz, high_hz, rate_hz / n);
  Matrix waves(2 * bins.size(), first.cols);
  for (Index row = 0; row < waves.rows; ++row) {
    const Index bin = bins.first + row / 2;
    for (Index t = 0; t < waves.cols; ++t) {
      const double angle = 2 * pi * static_cast<double>(bin * t) / n;
      waves[row][t] = (row % 2 == 0 ? std::cos(angle) : -std::sin(angle)) *
                      std::pow(std::sin(pi * static_cast<double>(t) / (n - 1)), 2);
    }
    // Removing the mean of each wave has the same effect as removing that of each segment.
    std::for_each_n(waves[row], waves.cols,
                    [level = mean(waves.row(row))](double& value) { value -= level; });
  }
  Matrix segments = first;
  for (Index i = 0; i < second.rows; ++i) segments.append_row(second.row(i));
  const Buffer<double> out(device, segments.rows, waves.rows);
  device.multiply(upload(device, segments).stack(), upload(device, waves).stack(), out.stack(),
                  {.transpose_b = true});
  const Matrix parts = download_matrix(device, out.rows());
  const auto add = [&](std::vector<CrossSpectrum>& spectra, Index segment, double sign) {
    for (Index f = 0; f < bins.size(); ++f) {
      const std::complex a(parts[segment][2 * f], parts[segment][2 * f + 1]);
      const std::complex b(parts[first.rows + segment][2 * f], parts[first.rows + segment][2 * f + 1]);
      spectra[f].first += sign * std::norm(a);
      spectra[f].second += sign * std::norm(b);
      spectra[f].both += sign * a * std::conj(b);
    }
  };
  std::vector<CrossSpectrum> all(bins.size());
  for (Index segment = 0; segment < first.rows; ++segment) add(all, segment, 1);
  std::vector<double> without(first.rows);
  for (Index segment = 0; segment < first.rows; ++segment) {
    std::vector<CrossSpectrum> rest = all;
    add(rest, segment, -1);
    without[segment] = slope_of(rest);
  }
  return {slope_of(all), jackknife_error(without), bins.size()};
}

}  // namespace myelo
