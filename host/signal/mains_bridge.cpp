#include "host/signal/mains_bridge.hpp"

#include <numbers>
#include "host/support/on_device.hpp"

namespace myelo {
namespace {

// The length fitted on each side of the window: three cycles, and short enough for a drifting frequency.
constexpr double fitted_ms = 60;

// A sine row and a cosine row for each frequency below 0.45 times the sampling rate.
Matrix waves_over(Range times, const std::vector<double>& frequencies_hz, double rate_hz) {
  Matrix waves(0, times.size());
  for (const double frequency_hz : frequencies_hz) {
    for (const double phase : {0.0, std::numbers::pi / 2}) {
      std::vector<double> wave(times.size());
      for (Index t = 0; t < times.size(); ++t)
        wave[t] = std::sin(phase + 2 * std::numbers::pi * frequency_hz * static_cast<double>(t) / rate_hz);
      if (frequency_hz < 0.45 * rate_hz) waves.append_row(wave);
    }
  }
  return waves;
}

// waves x samples: multiplying a trial by these rows gives the least-squares weights of the `waves`. An
// offset and a slope are fitted with them, and the samples in `gap` are ignored.
Matrix wave_filters(const Matrix& waves, Range gap) {
  Matrix design = waves;
  design.append_row(std::vector<double>(waves.cols, 1));
  design.append_row(std::vector<double>(waves.cols));
  for (Index t = 0; t < waves.cols; ++t)
    design[design.rows - 1][t] = static_cast<double>(t) / static_cast<double>(waves.cols);
  for (Index row = 0; row < design.rows; ++row)
    std::fill(design[row] + gap.first, design[row] + gap.end, 0.0);
  return (pseudo_inverse(design * design.transposed()) * design).picked_rows(multiples(waves.rows, 1));
}

}  // namespace

void bridge_under_mains(Device& device, Rows<float> stretch, const std::vector<Index>& onsets, Span window,
                        const std::vector<double>& frequencies_hz, double rate_hz, Interpolation method) {
  // In samples from the stimulus: `touched` is what the interpolation reads or writes, and `times` is what
  // the waves are fitted over.
  const Range touched{samples_in(window.first_ms, rate_hz) - 1, samples_in(window.last_ms, rate_hz) + 2};
  const Index reach = samples_in(fitted_ms, rate_hz);
  const Range times{touched.first - reach, touched.end + reach};
  const Matrix waves = waves_over(times, frequencies_hz, rate_hz);
  std::vector<Index> isolated_onsets;
  std::vector<Piece> pieces;
  for (std::size_t i = 0; i < onsets.size(); ++i) {
    const Index at = onsets[i];
    const bool crowded = (i > 0 && at - onsets[i - 1] < reach + touched.size()) ||
                         (i + 1 < onsets.size() && onsets[i + 1] - at < reach + touched.size());
    if (crowded || at + times.first < 0 || at + times.end > stretch.cols) continue;
    isolated_onsets.push_back(at);
    pieces.push_back({at + times.first, {at + touched.first, at + touched.end}});
  }
  if (isolated_onsets.empty() || waves.rows == 0 || touched.size() > reach) return;
  const Buffer<double> weights(device, stretch.rows, waves.rows, size_of(isolated_onsets));
  device.project_windows(stretch, {shifted(isolated_onsets, times.first), times.size()},
                         upload(device, wave_filters(waves, {reach + 2, reach + touched.size() - 2})).stack(),
                         weights.stack());
  const auto subtract = [&](double sign) {
    const Matrix each_row = Matrix(stretch.rows, 1, sign) * Matrix(1, size_of(waves.values), waves.values);
    device.subtract_fits(stretch, pieces,
                         upload(device, each_row.values, stretch.rows, waves.rows, waves.cols).stack(),
                         weights.stack());
  };
  subtract(1);
  device.bridge(stretch, stimulus_gaps(isolated_onsets, window, rate_hz, stretch.cols), method);
  subtract(-1);
}

}  // namespace myelo
