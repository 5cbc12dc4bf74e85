// The measures by which sweeps and comparisons judge the removal of the heartbeat: what is left of the
// heartbeat, and how clear the evoked response is.
#include "host/measure/heartbeat_benchmark.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <span>

#include "host/measure/epochs.hpp"
#include "host/recipe/named.hpp"
#include "host/spatial/cca.hpp"
#include "host/stream/apply.hpp"
#include "host/support/matrix.hpp"
#include "host/support/numeric.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

// Times from the R-peak. The baseline must start where the measured heartbeat does.
constexpr Span measured_beat_ms{-300, 400};
constexpr Span beat_baseline_ms{-300, -200};
constexpr Index most_measured_rows = 8;

Matrix mean_windows(const Chain& chain, const std::vector<Index>& rows, Windows windows) {
  Matrix means(0, windows.length);
  for (const Index row : rows) {
    chain.signal->read({row, row + 1}, [&](Index /*first_row*/, Rows<float> one) {
      means.append_row(download(chain.device, mean_window(chain.device, one, windows).rows()));
    });
  }
  return means;
}

// The RMS of one heartbeat after its baseline is subtracted. `beat` points to the start of measured_beat_ms.
double beat_rms(const double* beat, double rate_hz) {
  const double level = mean(std::span(beat, beat_baseline_ms.inside(rate_hz).size()));
  double squares = 0;
  for (const double value : std::span(beat, measured_beat_ms.inside(rate_hz).size()))
    squares += std::pow(value - level, 2);
  return std::sqrt(squares / static_cast<double>(measured_beat_ms.inside(rate_hz).size()));
}

// The measured heartbeat with a margin for filtering, in samples from the R-peak.
Range wide_beat(double rate_hz) {
  const Range beat = measured_beat_ms.inside(rate_hz);
  return {beat.first - samples_in(settling_ms, rate_hz), beat.end + samples_in(settling_ms, rate_hz)};
}

// For each row, the power within 0.1 Hz of the first five multiples of the heart rate, on an arbitrary scale.
// It is Welch's estimate from 10 s Hamming windows, with the median over the windows.
std::vector<double> harmonic_powers(const Chain& chain, const std::vector<Index>& rows) {
  const double rate_hz = chain.input.rate_hz;
  constexpr double window_s = 10;  // so the frequency bins are 0.1 Hz apart
  constexpr Index harmonics = 5;
  constexpr Index bins_per_harmonic = 3;  // the nearest bin, and one on either side
  const Index length = samples_in(1000 * window_s, rate_hz);
  std::vector<Index> starts;
  for (const Range stretch : chain.input.stretches()) {
    for (Index start = stretch.first; start + length <= stretch.end; start += length) starts.push_back(start);
  }
  if (starts.empty()) return std::vector<double>(rows.size(), NAN);
  const double heart_hz =
      static_cast<double>(chain.r_peaks.size()) * rate_hz / static_cast<double>(chain.input.samples);
  std::vector<double> powers(rows.size());
  for (Index band = 0; band < harmonics * bins_per_harmonic; ++band) {
    const Index harmonic = 1 + band / bins_per_harmonic;
    const Index bin = harmonic * std::llround(window_s * heart_hz) + band % bins_per_harmonic - 1;
    Matrix waves(2, length);  // the bin's cosine and sine, times the window
    for (Index t = 0; t < length; ++t) {
      const double angle = 2 * std::numbers::pi * static_cast<double>(t) / static_cast<double>(length);
      const double window = 0.54 - 0.46 * std::cos(angle);
      waves[0][t] = window * std::cos(angle * static_cast<double>(bin));
      waves[1][t] = window * std::sin(angle * static_cast<double>(bin));
    }
    const Buffer<double> basis = upload(chain.device, waves.values, 2, length);
    const Buffer<double> parts(chain.device, 2, size_of(starts));
    for (std::size_t i = 0; i < rows.size(); ++i) {
      chain.signal->read({rows[i], rows[i] + 1}, [&](Index /*first_row*/, Rows<float> one) {
        chain.device.project_windows(one, {starts, length}, basis.stack(), parts.stack());
      });
      const Matrix found(2, size_of(starts), download(chain.device, parts.rows()));
      std::vector<double> segments;
      segments.reserve(found.cols);
      for (Index s = 0; s < found.cols; ++s)
        segments.push_back(std::pow(std::hypot(found[0][s], found[1][s]), 2));
      powers[i] += median(segments);
    }
  }
  return powers;
}

double population_deviation(const std::vector<double>& values) {
  const double level = mean(values);
  double squares = 0;
  for (const double value : values) squares += std::pow(value - level, 2);
  return std::sqrt(squares / static_cast<double>(values.size()));
}

// Sets `snr`, from the row with the largest peak, and `cov`, as the mean over the rows.
void add_response_measures(const Chain& chain, const Epochs& epochs, const Potential& potential,
                           const std::vector<Index>& rows, HeartbeatMeasures& measures) {
  Range window = potential.benchmark_ms.value_or(potential.search_ms).inside(chain.input.rate_hz);
  window = {greater(window.first, epochs.times().first), lesser(window.end, epochs.times().end)};
  if (window.size() < 2 || epochs.kept() < 2) return;
  const Matrix averages = epochs.fold_averages(rows, window, 1)[0].scale(potential.sign());
  const auto peak = std::max_element(averages.values.begin(), averages.values.end());
  if (epochs.baseline().size() > 1)
    measures.snr =
        std::abs(*peak) /
        population_deviation(epochs
                                 .fold_averages({rows[(peak - averages.values.begin()) / averages.cols]},
                                                epochs.baseline(), 1)[0]
                                 .values);
  std::vector<double> variations;
  for (const Index row : rows) {
    const std::vector<float> trials = download(chain.device, epochs.gather({row}, window).rows());
    std::vector<double> peak_to_peak;
    for (auto first = trials.begin(); first != trials.end(); first += window.size()) {
      const auto [lowest, highest] = std::minmax_element(first, first + window.size());
      peak_to_peak.push_back(*highest - *lowest);
    }
    variations.push_back(population_deviation(peak_to_peak) / mean(peak_to_peak));
  }
  measures.cov = mean(variations);
}

}  // namespace

const Potential* benchmark_potential(const ChainPlan& plan, const std::string& condition) {
  return first_where(plan.benchmark_potentials,
                     [&](const Potential& potential) { return is_among(potential.condition, condition); });
}

std::vector<Index> benchmark_rows(const JobInput& input, const Potential* potential) {
  if (potential != nullptr)
    return (potential->benchmark_channels.entries.empty() ? potential->channel
                                                          : potential->benchmark_channels)
        .select(input.channels);
  const Index step = ceil_div(size_of(input.channels), most_measured_rows);
  return multiples(ceil_div(size_of(input.channels), step), step);
}

void keep_raw_beats(Chain& chain, const std::vector<Index>& rows) {
  const Range around = wide_beat(chain.input.rate_hz);
  const std::vector<Index> starts = chain.window_starts(chain.r_peaks, around);
  if (starts.empty()) return;
  for (const Index row : rows)
    chain.raw_beats[row] = mean_windows(chain, {row}, {starts, around.size()}).values;
}

double heartbeat_residual_percent(const Measurement& measurement, const Potential* potential) {
  const Chain& chain = measurement.chain;
  const double rate_hz = chain.input.rate_hz;
  const Index margin = samples_in(settling_ms, rate_hz);
  const std::vector<Index> starts = chain.window_starts(chain.r_peaks, measured_beat_ms.inside(rate_hz));
  std::vector<double> shares;
  for (const Index row : chain.good_rows(benchmark_rows(chain.input, potential))) {
    if (!chain.raw_beats.contains(row) || chain.gate_samples > 0) continue;
    const Matrix cleaned = mean_windows(chain, {row}, {starts, measured_beat_ms.inside(rate_hz).size()});
    shares.push_back(
        100 * beat_rms(cleaned[0], rate_hz) /
        beat_rms(&filtered_wave(chain.device, measurement.filters, chain.raw_beats.at(row))[margin],
                 rate_hz));
  }
  return mean(shares);
}

HeartbeatMeasures heartbeat_measures(const Measurement& measurement, const Potential* potential) {
  const Chain& chain = measurement.chain;
  const std::vector<Index> rows = chain.good_rows(benchmark_rows(chain.input, potential));
  HeartbeatMeasures measures{.seconds = chain.heartbeat_removal_seconds};
  if (rows.empty()) return measures;
  if (potential != nullptr) add_response_measures(chain, measurement.epochs, *potential, rows, measures);
  const Range around = measured_beat_ms.inside(chain.input.rate_hz);
  const std::vector<Index> starts = chain.window_starts(chain.r_peaks, around);
  // Gating only drops the trials near a heartbeat, and leaves the heartbeat in the signal.
  if (starts.empty() || chain.gate_samples > 0) return measures;
  const Matrix beats = mean_windows(chain, rows, {starts, around.size()});
  const std::vector<double> powers = harmonic_powers(chain, rows);
  for (Index i = 0; i < beats.rows; ++i) {
    const std::string& name = chain.input.channels[rows[i]].name;
    measures.beat_rms.emplace_back(name, beat_rms(beats[i], chain.input.rate_hz));
    measures.harmonic_power.emplace_back(name, powers[i]);
  }
  return measures;
}

}  // namespace myelo
