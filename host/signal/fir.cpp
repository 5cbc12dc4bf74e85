#include "host/signal/fir.hpp"

#include <numbers>

#include "host/support/error.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/numeric.hpp"
#include "kernels/buffer.hpp"

namespace myelo {
namespace {

// Adds a low-pass of unit gain, times `sign`, to the middle of `taps`.
void add_low_pass(std::vector<double>& taps, double cutoff_hz, double transition_hz, double rate_hz,
                  double sign) {
  using std::numbers::pi;
  const Index half = std::llrint(3.3 * rate_hz / transition_hz) / 2;
  std::vector<double> part(2 * half + 1);
  for (Index j = -half; j <= half; ++j) {
    const double angle = 2 * pi * cutoff_hz / rate_hz * static_cast<double>(j);
    part[j + half] = (j == 0 ? 1 : std::sin(angle) / angle) *
                     (0.54 + 0.46 * std::cos(pi * static_cast<double>(j) / static_cast<double>(half)));
  }
  const double gain = std::accumulate(part.begin(), part.end(), 0.0);
  for (Index j = 0; j <= 2 * half; ++j) taps[size_of(taps) / 2 - half + j] += sign * part[j] / gain;
}

// Fills `beyond` with the odd reflection of the start or the end of `signal`, and with zeros where the signal
// is too short to be reflected.
void reflect_end(Device& device, Rows<const float> signal, bool at_start, Rows<float> beyond) {
  const Index count = lesser(beyond.cols + 1, signal.cols);
  const std::vector<float> edge =
      download(device, signal.col_range(at_start ? 0 : signal.cols - count, count));
  std::vector<float> values(beyond.rows * beyond.cols);
  for (Index r = 0; r < signal.rows; ++r) {
    const auto inside = [&](Index depth) { return edge[r * count + (at_start ? depth : count - 1 - depth)]; };
    for (Index depth = 1; depth < count; ++depth)
      values[r * beyond.cols + (at_start ? beyond.cols - depth : depth - 1)] = 2 * inside(0) - inside(depth);
  }
  transfer<float>(device, Direction::upload, {values.data(), beyond.rows, beyond.cols, beyond.cols}, beyond);
}

}  // namespace

std::vector<double> hamming_band_pass(Band band, double rate_hz) {
  check_band(band, rate_hz, false);
  const auto transition = [](double edge_hz, double room_hz) {
    return edge_hz > 0 ? std::min(std::max(edge_hz / 4, 2.0), room_hz) : HUGE_VAL;
  };
  const double low_transition_hz = transition(band.low_hz, band.low_hz);
  const double high_transition_hz = transition(band.high_hz, rate_hz / 2 - band.high_hz);
  const double length = std::ceil(3.3 * rate_hz / std::min(low_transition_hz, high_transition_hz));
  if (length > 40'000)
    fail<UsageError>(
        "an FIR filter would need {:.0f} taps at {} Hz; use the method butterworth, or lower --rate", length,
        rate_hz);
  std::vector<double> taps(static_cast<Index>(length) | 1);
  if (band.high_hz == 0) taps[taps.size() / 2] = 1;
  if (band.high_hz > 0)
    add_low_pass(taps, band.high_hz + high_transition_hz / 2, high_transition_hz, rate_hz, 1);
  if (band.low_hz > 0)
    add_low_pass(taps, band.low_hz - low_transition_hz / 2, low_transition_hz, rate_hz, -1);
  return taps;
}

void convolve_stretches(Device& device, Rows<float> signal, const std::vector<Range>& stretches,
                        const std::vector<double>& taps) {
  const Polyphase filter{1, 1, taps};
  const Index half = filter.half();
  for (const Range stretch : stretches) {
    const Buffer<float> copy(device, fir_rows_at_once, stretch.size() + 2 * half);
    for (Index first = 0; first < signal.rows; first += fir_rows_at_once) {
      check_interrupt();
      const Rows<float> part =
          signal.row_range(first, lesser(fir_rows_at_once, signal.rows - first)).col_range(stretch);
      const Rows<float> padded = copy.rows().row_range(0, part.rows);
      transfer(device, Direction::within, part, padded.col_range(half, part.cols));
      reflect_end(device, part, true, padded.col_range(0, half));
      reflect_end(device, part, false, padded.col_range(half + part.cols, half));
      device.resample(padded, filter, half, part);
    }
  }
}

}  // namespace myelo
