#include "host/signal/envelopes.hpp"

#include <cmath>
#include <numbers>

#include "host/support/interrupt.hpp"
#include "host/support/on_device.hpp"

namespace myelo {
namespace {

// The matrix, samples x (samples x 2), that maps a window to its band-passed analytic signal. Row t is the
// response to an impulse at sample t, with real and imaginary parts interleaved.
Matrix analytic_response(Device& device, Index samples, Band band, double rate_hz) {
  const Index length = 3 * samples;
  Matrix impulses(samples, length);
  for (Index t = 0; t < samples; ++t)
    impulses[t][samples - 1 - t] = impulses[t][samples + t] = impulses[t][length - 1 - t] = 1;
  const Buffer<float> filtered = upload<float>(device, impulses);
  filter_stretches(device, filtered.rows(), {{0, length}}, butterworth_pass(band, 2, rate_hz));
  std::vector<double> hilbert(length);  // the circular Hilbert kernel, as an FFT would apply it
  for (Index lag = 0; lag < length; ++lag) {
    for (Index k = 1; 2 * k < length; ++k)
      hilbert[lag] += 2 *
                      std::sin(2 * std::numbers::pi * static_cast<double>(k * lag % length) /
                               static_cast<double>(length)) /
                      static_cast<double>(length);
  }
  // Maps the mirrored signal to the analytic signal of its middle third, which is the window itself.
  Matrix middle(length, 2 * samples);
  for (Index t = 0; t < samples; ++t) {
    middle[samples + t][2 * t] = 1;
    for (Index from = 0; from < length; ++from)
      middle[from][2 * t + 1] = hilbert[(samples + t - from + length) % length];
  }
  return download_matrix(device, filtered.rows()) * middle;
}

}  // namespace

BandEnvelopes::BandEnvelopes(Device& device, Rows<const float> windows, Index samples, Band band,
                             double rate_hz)
    : device_(device), trials_(windows.cols / samples), analytic_(device, windows.rows, 2 * windows.cols) {
  const Buffer<float> response = upload<float>(device, analytic_response(device, samples, band, rate_hz));
  const Index count = windows.rows * trials_;
  device.multiply(as_stack(Rows<const float>{windows.data, count, samples, samples}), response.stack(),
                  as_stack(Rows<float>{analytic_.data(), count, 2 * samples, 2 * samples}), {});
}

Buffer<double> BandEnvelopes::through(const Matrix& filters, Index together) const {
  const Buffer<float> weights = upload<float>(device_, filters);
  const Index sources = filters.rows / together;
  const Index at_once = std::clamp((Index{1} << 23) / (together * analytic_.rows().cols), Index{1}, sources);
  const Buffer<float> mixed(device_, at_once * together, analytic_.rows().cols);
  Buffer<double> logs(device_, sources, trials_);
  for (Index first = 0; first < sources; first += at_once) {
    check_interrupt();
    const Index count = lesser(at_once, sources - first);
    const Rows<float> part = mixed.rows().row_range(0, count * together);
    device_.multiply(as_stack(weights.rows().row_range(first * together, part.rows)), analytic_.stack(),
                     as_stack(part), {});
    device_.log_envelopes(part, logs.rows().row_range(first, count));
  }
  return logs;
}

}  // namespace myelo
