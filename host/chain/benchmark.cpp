#include "host/chain/benchmark.hpp"

#include <numbers>
#include "host/chain/response_loss.hpp"
#include "host/chain/slow_copy.hpp"
#include "host/signal/design.hpp"
#include "host/spatial/cca.hpp"
#include "kernels/philox.hpp"

namespace myelo {
namespace {

constexpr Span measured_beat{-300, 400};
constexpr Span beat_baseline{-300, -200};
constexpr double settling_ms = 1500;  // either side of a wave that is filtered by itself
constexpr Index most_measured_rows = 8;

// The condition's first potential; null if it has none.
Value benchmark_potential(const Chain& chain, const std::string& condition) {
  const Value::Table potentials = chain.recipe.potentials(chain.job.chain, condition);
  return potentials.empty() ? Value() : potentials[0].value;
}

// Good or not, so that they are the same before and after cleaning.
std::vector<Index> benchmark_rows(const Chain& chain, const Value& potential) {
  const Value& named = potential["benchmark_channels"].texts().empty() ? potential["channel"]
                                                                       : potential["benchmark_channels"];
  if (!potential.is_null()) return chain.recipe.select(named.texts(), chain.input.channels).found;
  const Index step = ceil_div(size_of(chain.input.channels), most_measured_rows);
  return multiples(ceil_div(size_of(chain.input.channels), step), step);
}

Matrix mean_windows(const Chain& chain, const std::vector<Index>& rows, Windows windows) {
  Matrix means(0, windows.length);
  for (const Index row : rows) {
    chain.signal->read({row, row + 1}, [&](Index /*first_row*/, Rows<float> one) {
      means.append_row(download(chain.device, mean_window(chain.device, one, windows).rows()));
    });
  }
  return means;
}

// `beat` starts at measured_beat.
double beat_rms(const double* beat, double rate_hz) {
  const double level = mean(std::span(beat, beat_baseline.inside(rate_hz).size()));
  double squares = 0;
  for (const double value : std::span(beat, measured_beat.inside(rate_hz).size()))
    squares += std::pow(value - level, 2);
  return std::sqrt(squares / static_cast<double>(measured_beat.inside(rate_hz).size()));
}

Range wide_beat(double rate_hz) {
  const Range beat = measured_beat.inside(rate_hz);
  return {beat.first - samples_in(settling_ms, rate_hz), beat.end + samples_in(settling_ms, rate_hz)};
}

std::vector<Index> beat_starts(const Chain& chain, Range around) {
  return SlowCopy(chain, chain.input.rate_hz).window_starts(chain.r_peaks, around);
}

// Welch's estimate from 10 s Hamming windows with the median over them, summed within 0.1 Hz of the first
// five multiples of the heart rate. Its scale is arbitrary.
std::vector<double> harmonic_powers(const Chain& chain, const std::vector<Index>& rows) {
  const double rate_hz = chain.input.rate_hz;
  const Index length = samples_in(10'000, rate_hz);
  std::vector<Index> starts;
  for (const Range stretch : chain.input.stretches()) {
    for (Index start = stretch.first; start + length <= stretch.end; start += length) starts.push_back(start);
  }
  if (starts.empty()) return std::vector<double>(rows.size(), NAN);
  const double heart_hz =
      static_cast<double>(chain.r_peaks.size()) * rate_hz / static_cast<double>(chain.input.samples);
  std::vector<double> powers(rows.size());
  for (Index band = 0; band < 15; ++band) {
    const Index bin = (1 + band / 3) * std::llround(10 * heart_hz) + band % 3 - 1;
    Matrix waves(2, length);
    for (Index t = 0; t < length; ++t) {
      const double turn = 2 * std::numbers::pi * static_cast<double>(t) / static_cast<double>(length);
      const double window = 0.54 - 0.46 * std::cos(turn);
      waves[0][t] = window * std::cos(turn * static_cast<double>(bin));
      waves[1][t] = window * std::sin(turn * static_cast<double>(bin));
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

void add_response_measures(const Chain& chain, const Epochs& epochs, const Value& potential,
                           const std::vector<Index>& rows, Value& measures) {
  Range window =
      span_of(potential["benchmark_ms"].is_list() ? potential["benchmark_ms"] : potential["search_ms"])
          .inside(chain.input.rate_hz);
  window = {greater(window.first, epochs.times().first), lesser(window.end, epochs.times().end)};
  if (window.size() < 2 || epochs.kept() < 2) return;
  const Matrix averages =
      epochs.fold_averages(rows, window, 1)[0].scale(potential["polarity"].text() == "negative" ? -1 : 1);
  const auto peak = std::max_element(averages.values.begin(), averages.values.end());
  if (epochs.baseline().size() > 1)
    measures.at("snr") =
        std::abs(*peak) /
        population_deviation(epochs
                                 .fold_averages({rows[(peak - averages.values.begin()) / averages.cols]},
                                                epochs.baseline(), 1)[0]
                                 .values);
  std::vector<double> variations;
  for (const Index row : rows) {
    const std::vector<float> trials = download(chain.device, epochs.gather({row}, window).rows());
    std::vector<double> swings;
    for (auto first = trials.begin(); first != trials.end(); first += window.size()) {
      const auto [lowest, highest] = std::minmax_element(first, first + window.size());
      swings.push_back(*highest - *lowest);
    }
    variations.push_back(population_deviation(swings) / mean(swings));
  }
  measures.at("cov") = mean(variations);
}

// A spinal potential's size and shape: 1 µV, in a Ricker wave, over a field with a deviation of 40 mm.
struct Injection {
  Index row = 0;
  Range times;  // from its nominal stimulus
  std::vector<double> wave;
  std::vector<Index> columns;

  explicit Injection(const Chain& chain) {
    const JobInput& input = chain.input;
    const Value potential = benchmark_potential(chain, input.conditions[0].name);
    const std::vector<Index> rows = chain.recipe.select(potential["channel"].texts(), input.channels).found;
    row = rows.empty() ? 0 : rows[0];
    const Span search = potential.is_null() ? Span{10, 18} : span_of(potential["search_ms"]);
    const double width_ms = std::max((search.last_ms - search.first_ms) / 5, ms_of(1, input.rate_hz));
    const Index centre = samples_in((search.first_ms + search.last_ms) / 2, input.rate_hz);
    const Index reach = samples_in(6 * width_ms, input.rate_hz);
    times = {centre - reach, centre + reach + 1};
    for (Index t = -reach; t <= reach; ++t) {
      const double u = ms_of(t, input.rate_hz) / width_ms;
      wave.push_back((potential["polarity"].text() == "positive" ? 1 : -1) * (1 - u * u) *
                     std::exp(-u * u / 2));
    }
    // Anywhere within each of as many equal slots as there are trials, but for its last tenth of a second.
    const Index apart = times.size() + samples_in(100, input.rate_hz);
    const Index slot = greater(2 * apart, input.samples / greater(1, input.trials(input.conditions[0])));
    const Draws draws{Distribution::uniform, static_cast<std::uint64_t>(chain.recipe["seed"].integer()), 11};
    for (Index i = 0; i < input.samples / slot; ++i) {
      const Index column = i * slot +
                           static_cast<Index>(philox_draw(draws, i) * static_cast<double>(slot - apart)) -
                           times.first;
      if (column >= 0 && column < input.samples) columns.push_back(column);
    }
  }
};

}  // namespace

void keep_raw_beat(Chain& chain) {
  const Range around = wide_beat(chain.input.rate_hz);
  const std::vector<Index> starts = beat_starts(chain, around);
  for (const Condition& condition : starts.empty() ? std::vector<Condition>() : chain.input.conditions) {
    for (const Index row : benchmark_rows(chain, benchmark_potential(chain, condition.name))) {
      if (!chain.raw_beats.contains(row))
        chain.raw_beats[row] = mean_windows(chain, {row}, {starts, around.size()}).values;
    }
  }
}

double heartbeat_residual_percent(const Chain& chain, const std::string& condition) {
  const double rate_hz = chain.input.rate_hz;
  const Index margin = samples_in(settling_ms, rate_hz);
  const std::vector<Index> starts = beat_starts(chain, measured_beat.inside(rate_hz));
  std::vector<double> shares;
  for (const Index row : chain.good_rows(benchmark_rows(chain, benchmark_potential(chain, condition)))) {
    if (!chain.raw_beats.contains(row) || chain.gate > 0) continue;
    const Matrix cleaned = mean_windows(chain, {row}, {starts, measured_beat.inside(rate_hz).size()});
    shares.push_back(100 * beat_rms(cleaned[0], rate_hz) /
                     beat_rms(&chain.filtered(chain.raw_beats.at(row))[margin], rate_hz));
  }
  return mean(shares);
}

Value published_measures(const Chain& chain, const Epochs& epochs, const std::string& condition) {
  const Value potential = benchmark_potential(chain, condition);
  const std::vector<Index> rows = chain.good_rows(benchmark_rows(chain, potential));
  Value measures = Value::Table();
  if (rows.empty()) return measures;
  if (!potential.is_null()) add_response_measures(chain, epochs, potential, rows, measures);
  const Range around = measured_beat.inside(chain.input.rate_hz);
  const std::vector<Index> starts = beat_starts(chain, around);
  if (starts.empty() || chain.gate > 0) return measures;  // gating leaves the signal as it is
  const Matrix beats = mean_windows(chain, rows, {starts, around.size()});
  const std::vector<double> powers = harmonic_powers(chain, rows);
  for (Index i = 0; i < beats.rows; ++i) {
    const std::string& name = chain.input.channels[rows[i]].name;
    measures.at("beat_rms").at(name) = beat_rms(beats[i], chain.input.rate_hz);
    measures.at("harmonic_power").at(name) = powers[i];
  }
  return measures;
}

void inject_response(Chain& chain) {
  const Injection injection(chain);
  std::vector<Piece> pieces;
  for (const Index start : shifted(injection.columns, injection.times.first))
    pieces.push_back({start, {start, start + injection.times.size()}});
  const std::vector<double> field = spinal_field(chain, injection.row);
  chain.signal->change(
      [&device = chain.device, wave = injection.wave, pieces, field](Index first_row, Rows<float> group) {
        const Buffer<double> basis = upload(device, wave, 1, size_of(wave));
        for (Index r = 0; r < group.rows; ++r) {
          const Buffer<double> weights =
              upload(device, std::vector<double>(pieces.size(), -field[first_row + r]), 1, size_of(pieces));
          device.subtract_fits(group.row_range(r, 1), pieces, basis.stack(), weights.stack());
        }
      });
}

Value injection_average(const Chain& chain, const Epochs& epochs) {
  const Injection injection(chain);
  const Epochs injected = epochs.at(injection.columns);
  const Range times{greater(injection.times.first, epochs.times().first),
                    lesser(injection.times.end, epochs.times().end)};
  if (injected.kept() == 0 || times.size() < 3 || chain.is_bad(injection.row)) return {};
  const Index margin = samples_in(settling_ms, chain.input.rate_hz);
  std::vector<double> padded(injection.wave.size() + 2 * margin);
  std::copy(injection.wave.begin(), injection.wave.end(), padded.begin() + margin);
  padded = chain.filtered(padded);
  const auto first = padded.begin() + margin + times.first - injection.times.first;
  return Value::Table{{"average", injected.fold_averages({injection.row}, times, 1)[0].values},
                      {"truth", std::vector<double>(first, first + times.size())},
                      {"step_ms", ms_of(1, chain.input.rate_hz)}};
}

}  // namespace myelo
