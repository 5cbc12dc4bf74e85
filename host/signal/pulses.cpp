#include "host/signal/pulses.hpp"

#include <array>
#include "host/signal/blanking.hpp"

namespace myelo {
namespace {

constexpr Index most_pulse_rows = 5;    // the median of five tolerates two bad electrodes
constexpr float hold_abruptness = 100;  // the abruptness assigned to the start of blanking

struct Steps {
  double ordinary_uv = NAN;
  double largest_uv = NAN;
};

// The ordinary and the largest step between neighbouring samples; NaN if `x` is not finite or has no noise.
// The ordinary step is the mean step in the quietest quarter of `x`, since an artifact or a response can
// spoil two quarters. Repeated samples do not count, or noise would seem abrupt beside a blanked stretch.
Steps steps_of(const float* x, Index length) {
  Steps steps{HUGE_VAL, 0};
  for (Index part = 0; part < 4; ++part) {
    const Range places{1 + part * (length - 1) / 4, 1 + (part + 1) * (length - 1) / 4};
    float sum = 0;
    float moves = 0;
    float largest = 0;
#pragma omp simd reduction(+ : sum, moves) reduction(max : largest)
    for (Index t = places.first; t < places.end; ++t) {
      const float step = std::abs(x[t] - x[t - 1]);
      sum += step;
      moves += step > 0 ? 1.0F : 0.0F;
      largest = step > largest ? step : largest;
    }
    if (!std::isfinite(sum)) return {};
    // A channel without noise is a copy of the trigger line, and says nothing of the stimulus.
    if (8 * moves > static_cast<float>(places.size()))
      steps.ordinary_uv = std::min<double>(steps.ordinary_uv, sum / moves);
    steps.largest_uv = std::max<double>(steps.largest_uv, largest);
  }
  return std::isfinite(steps.ordinary_uv) ? steps : Steps();
}

// A Pulse with only `rows` and `steps_uv` filled in: the best few rows whose largest step reaches
// clear_abruptness in a fifth of the trials, best first.
Pulse clearest_rows(const ShortTrials& trials) {
  struct RankedRow {
    double clearness;
    Index row;
    double step_uv;
  };
  std::vector<RankedRow> ranked;
  for (Index row = 0; row < trials.rows; ++row) {
    std::vector<double> ordinary_uv;
    std::vector<double> largest_uv;
    for (Index trial = 0; trial < size_of(trials.trials); ++trial) {
      const Steps steps = steps_of(trials.row(trial, row), trials.times.size());
      if (std::isnan(steps.largest_uv)) continue;
      ordinary_uv.push_back(steps.ordinary_uv);
      largest_uv.push_back(steps.largest_uv);
    }
    // The factor turns the mean absolute value of Gaussian steps into their standard deviation, and allows
    // for having taken the quietest quarter.
    const double step_uv = 1.5 * median(ordinary_uv);
    const double clearness = quantile(largest_uv, 0.8) / step_uv;
    if (step_uv > 0 && clearness >= clear_abruptness) ranked.push_back({clearness, row, step_uv});
  }
  std::stable_sort(ranked.begin(), ranked.end(),
                   [](const RankedRow& a, const RankedRow& b) { return a.clearness > b.clearness; });
  Pulse pulse;
  for (Index i = 0; i < lesser(most_pulse_rows, size_of(ranked)); ++i) {
    pulse.rows.push_back(ranked[i].row);
    pulse.steps_uv.push_back(ranked[i].step_uv);
  }
  return pulse;
}

// The abruptness at each sample of one trial, as the median over the pulse's channels. `places` gives the row
// of `trials` that holds each of those channels.
std::vector<float> median_steps(const ShortTrials& trials, Index trial, const std::vector<Index>& places,
                                const Pulse& pulse) {
  const Index length = trials.times.size();
  std::vector<const float*> rows;
  rows.reserve(places.size());
  for (const Index place : places) rows.push_back(trials.row(trial, place));
  std::vector<float> sizes(length);
  if (pulse.blanked) {
    for (const float* row : rows) {
      for (const Index start : hold_starts(row, length, trials.rate_hz)) ++sizes[start];
    }
    for (float& size : sizes) size = 2 * size >= static_cast<float>(rows.size()) ? hold_abruptness : 0;
    return sizes;
  }
  std::array<float, most_pulse_rows> own{};  // the rows' values at one sample, kept sorted by insertion
  for (Index t = 1; t < length; ++t) {
    own.fill(HUGE_VALF);
    for (std::size_t r = 0; r < rows.size(); ++r) {
      float size = std::abs(rows[r][t] - rows[r][t - 1]) / static_cast<float>(pulse.steps_uv[r]);
      size = size < HUGE_VALF ? size : 0;
      for (float& place : own)
        std::tie(place, size) = std::pair(std::min(place, size), std::max(place, size));
    }
    sizes[t] = own[rows.size() / 2];
  }
  return sizes;
}

// Whether the abruptness `sizes` peaks at `t` and is low again 2 to 4 ms to either side. The steepest part of
// a muscle's response fails this test.
template <class T>
bool is_sharp(const std::vector<T>& sizes, Index t, double rate_hz) {
  const Range away{greater(2, samples_in(2, rate_hz)), greater(3, samples_in(4, rate_hz)) + 1};
  if (t < away.end || t + away.end > size_of(sizes)) return false;
  const double limit = std::max<double>(sizes[t] / 5, noise_abruptness);
  for (Index k = 1; k < away.end; ++k) {
    if (std::max(sizes[t - k], sizes[t + k]) > (k < away.first ? sizes[t] : limit)) return false;
  }
  return true;
}

// The sample indices of sharp pulses other than the one at `peak` and the jump that ends the blanked stretch
// `blanked`. `usual` is the typical abruptness at each sample.
std::vector<Index> other_pulses(const std::vector<double>& usual, Index peak, Range blanked, double rate_hz) {
  const Index apart = samples_in(latest_artifact_ms, rate_hz);
  std::vector<Index> places;
  for (Index t = 0; t < size_of(usual); ++t) {
    const bool known = std::abs(t - peak) <= apart || (t >= blanked.first && t <= blanked.end) ||
                       (!places.empty() && t - places.back() <= apart);
    if (!known && usual[t] >= clear_abruptness && is_sharp(usual, t, rate_hz)) places.push_back(t);
  }
  return places;
}

// Fills in the timing of a pulse whose rows are known. Returns nothing if the trials show no common pulse.
std::optional<Pulse> with_timing(const ShortTrials& trials, Pulse pulse) {
  const Index length = trials.times.size();
  if (pulse.rows.empty()) return std::nullopt;
  std::vector<std::vector<float>> shown;  // the abruptness of each trial that has an abrupt event
  for (Index trial = 0; trial < size_of(trials.trials); ++trial) {
    std::vector<float> sizes = median_steps(trials, trial, pulse.rows, pulse);
    if (*std::max_element(sizes.begin(), sizes.end()) >= clear_abruptness) shown.push_back(std::move(sizes));
  }
  if (shown.size() < 3) return std::nullopt;
  // The typical abruptness at each sample is an upper quantile, not the median: if every trigger is recorded
  // twice, only half of the trials have the pulse at the usual time.
  std::vector<double> usual(length);
  std::vector<float> across(shown.size());
  for (Index t = 0; t < length; ++t) {
    for (std::size_t i = 0; i < shown.size(); ++i) across[i] = shown[i][t];
    usual[t] = quantile(across, 0.7);
  }
  const Index reach = greater(2, samples_in(1, trials.rate_hz));
  const auto next_peak = [&](Index from) {
    Index peak = std::find_if(usual.begin() + from, usual.end(),
                              [](double size) { return size >= clear_abruptness; }) -
                 usual.begin();
    for (Index t = peak; t < lesser(length, peak + reach + 1); ++t) peak = usual[t] > usual[peak] ? t : peak;
    return peak;
  };
  Index peak = next_peak(0);
  if (peak == length) return std::nullopt;
  // Prefer a pulse at the trigger itself to an earlier one, unless it is at most half as abrupt.
  const Index zero = -trials.times.first;
  if (const Index own = next_peak(zero - reach); own <= zero + reach && 2 * usual[own] > usual[peak])
    peak = own;
  Index onset = peak;
  for (Index t = peak; t >= greater(0, peak - 2 * reach); --t)
    onset = 2 * usual[t] >= usual[peak] ? t : onset;
  // The jump at the end of a blanked stretch is no pulse: the signal only catches up with its true value.
  const Range blanked = blanked_places(trials, pulse.rows);
  if (!pulse.blanked && blanked.size() > 0 && onset > blanked.first) return std::nullopt;
  pulse.others = shifted(other_pulses(usual, peak, blanked, trials.rate_hz), -zero);
  const Range near = trials.places({trials.ms_at(peak) - 15, trials.ms_at(peak) + 15});
  pulse.brief = 8 * median(std::vector(usual.begin() + near.first, usual.begin() + near.end)) < usual[peak];
  pulse.peak = peak - zero;
  pulse.onset = onset - zero;
  return pulse;
}

}  // namespace

std::vector<float> abruptness(const ShortTrials& trials, Index trial, const Pulse& pulse) {
  return median_steps(trials, trial, multiples(trials.rows, 1), pulse);
}

std::optional<Pulse> find_pulse(const ShortTrials& trials) {
  if (trials.trials.size() < 4 || trials.times.size() < 24) return std::nullopt;
  const std::optional<Pulse> step = with_timing(trials, clearest_rows(trials));
  const std::vector<Index> holding =
      evenly_spaced(holding_rows(trials, step ? step->rows : evenly_spaced(multiples(trials.rows, 1), 16)),
                    most_pulse_rows);
  const std::optional<Pulse> hold = with_timing(
      trials, {.rows = holding, .steps_uv = std::vector(holding.size(), HUGE_VAL), .blanked = true});
  return hold && (!step || hold->peak < step->onset) ? hold : step;
}

std::vector<Index> pulses_in(const ShortTrials& trials, Index trial, const Pulse& pulse,
                             double usual_abruptness) {
  const std::vector<float> sizes = abruptness(trials, trial, pulse);
  const Index reach = samples_in(15, trials.rate_hz);
  std::vector<Index> places;
  for (Index t = reach; t + reach < size_of(sizes); ++t) {
    if (sizes[t] < std::max(clear_abruptness, usual_abruptness / 4) || sizes[t] > 4 * usual_abruptness)
      continue;
    const std::vector<float> around(sizes.begin() + t - reach, sizes.begin() + t + reach + 1);
    if (std::max_element(around.begin(), around.end()) - around.begin() != reach) continue;
    std::vector<double> shifts(trials.rows);
    for (Index row = 0; row < trials.rows; ++row) {
      const double shift = std::abs(trials.row(trial, row)[t + reach] - trials.row(trial, row)[t - reach]);
      shifts[row] = std::isfinite(shift) ? shift / pulse.steps_uv[row] : HUGE_VAL;
    }
    // Reject muscle bursts, which are abrupt throughout, and electrode pops, which shift the level for good.
    if (8 * median(around) < sizes[t] && is_sharp(sizes, t, trials.rate_hz) &&
        median(shifts) < 0.7 * sizes[t])
      places.push_back(t);
  }
  return places;
}

}  // namespace myelo
