#include "host/cardiac/r_peaks.hpp"

#include <array>

#include "host/cardiac/beat_path.hpp"
#include "host/signal/design.hpp"
#include "host/support/error.hpp"
#include "host/support/numeric.hpp"
#include "kernels/buffer.hpp"

namespace myelo {
namespace {

constexpr double search_rate_hz = 500;
// Wide ectopic beats show in the first band, and electrode motion does not in the second.
// The third keeps the beat's shape, for timing.
constexpr std::array<Band, 3> bands{{{4, 25}, {15, 40}, {1, 40}}};
constexpr double peak_reach_ms = 60;
// The tallest peaks of noise stand less than twice as high as its median; beats stand three times or more.
constexpr double least_contrast = 2.4;
constexpr Index judged_beats = 4;  // either side of a beat, by which the lead is judged there
constexpr double longest_interval_ms = 3000;

// The root mean square of a band, with the local height of its beats and of its noise.
class Envelope {
 public:
  Envelope() = default;
  Envelope(const std::vector<float>& x, double rate_hz)
      : values_(x.size()), block_(samples_in(1500, rate_hz)) {
    const Index reach = samples_in(40, rate_hz);
    std::vector<double> energy(x.size() + 1);
    for (Index t = 0; t < size_of(x); ++t) energy[t + 1] = energy[t] + static_cast<double>(x[t]) * x[t];
    for (Index t = 0; t < size_of(x); ++t)
      values_[t] = static_cast<float>(
          std::sqrt(energy[lesser(size_of(x), t + reach + 1)] - energy[greater(0, t - reach)]));
    for (auto first = values_.begin(); values_.end() - first >= block_; first += block_) {
      level_.push_back(*std::max_element(first, first + block_));
      noise_.push_back(median(std::vector<float>(first, first + block_)));
    }
    // Where the lead is off there is no local level, and noise must not be promoted to beats.
    const double least = 0.1 * median(level_);
    level_ = running_median(level_, 6);
    noise_ = running_median(noise_, 1);
    for (double& level : level_) level = std::max(level, least);
  }

  bool peaks_at(Index t, Index reach) const {
    for (Index step = 1; step <= reach; ++step) {
      if (values_[greater(0, t - step)] > values_[t] ||
          values_[lesser(size_of(values_) - 1, t + step)] > values_[t])
        return false;
    }
    return values_[t] > 0;
  }

  double height(Index t) const {
    const Index b = lesser(t / block_, size_of(level_) - 1);
    const double floor = std::min(noise_[b], level_[b] / 2);
    return level_[b] > 0 ? std::min(1.0, (values_[t] - floor) / (level_[b] - floor)) : 0;
  }

  double contrast(Index t) const { return values_[t] / noise_[lesser(t / block_, size_of(noise_) - 1)]; }

 private:
  std::vector<float> values_;
  Index block_ = 1;
  std::vector<double> level_;
  std::vector<double> noise_;
};

// The beats of one stretch at the search rate, before polarity is known.
struct Rough {
  Range stretch;
  std::vector<float> shape;
  std::vector<Index> samples;
  std::vector<double> contrasts;  // the median around each
  Index repaired = 0;
  std::vector<bool> trusted{};
};

Rough search(Device& device, Rows<const float> ecg, Range stretch, const Polyphase& decimation,
             double rate_hz) {
  const Index length = resampled_length(stretch.size(), decimation);
  const Buffer<float> slow(device, 1, length);
  device.resample(ecg.col_range(stretch), decimation, 0, slow.rows());
  filter_stretches(device, slow.rows(), {{0, length}}, mains_stops(rate_hz));
  std::array<std::vector<float>, bands.size()> in_band;
  std::array<Envelope, 2> envelopes;
  device.side_by_side(size_of(bands), [&](Index i) {
    const Buffer<float> filtered(device, 1, length);
    transfer(device, Direction::within, slow.rows(), filtered.rows());
    filter_stretches(
        device, filtered.rows(), {{0, length}},
        butterworth_pass({bands[i].low_hz, std::min(bands[i].high_hz, 0.45 * rate_hz)}, 2, rate_hz));
    in_band[i] = download(device, filtered.rows());
    if (i < size_of(envelopes)) envelopes[i] = Envelope(in_band[i], rate_hz);
  });
  const auto& [wide, sharp] = envelopes;
  const Index reach = samples_in(peak_reach_ms, rate_hz);
  std::vector<Candidate> candidates;
  for (Index t = 0; t < length; ++t) {
    const double height = wide.peaks_at(t, reach) ? (wide.height(t) + sharp.height(t)) / 2 : 0;
    if (height > 0.05) candidates.push_back({static_cast<double>(t) / rate_hz, height});
  }
  const BeatPath path = choose_beats(candidates);
  Rough rough{stretch, std::move(in_band[2]), {}, {}, path.repaired};
  for (const Index i : path.chosen) {
    rough.samples.push_back(std::llround(candidates[i].time_s * rate_hz));
    rough.contrasts.push_back(
        std::max(wide.contrast(rough.samples.back()), sharp.contrast(rough.samples.back())));
  }
  rough.contrasts = running_median(rough.contrasts, judged_beats);
  return rough;
}

// The correlation of each beat with the next.
std::vector<double> likenesses(const Rough& rough, Index reach) {
  const auto window = [&](Index beat) {
    const Index first = std::clamp(rough.samples[beat] - reach, Index{0}, size_of(rough.shape) - 2 * reach);
    return std::span(rough.shape).subspan(first, 2 * reach);
  };
  std::vector<double> alike(rough.samples.size(), 0);
  for (Index beat = 0; beat + 1 < size_of(alike); ++beat)
    alike[beat] = std::fmax(correlation(window(beat), window(beat + 1)), -1);
  return alike;
}

// Judges the lead around each beat. Beats stand out of the noise, or at least repeat their shape. What keeps
// time with the stimuli and changes its shape is left by bridging them in a lead that is full of mains.
void judge(Rough& rough, double step, double rate_hz, const std::vector<Index>& stimuli) {
  const std::vector<double> alike =
      running_median(likenesses(rough, samples_in(2 * peak_reach_ms, rate_hz / step)), 2 * judged_beats);
  std::vector<double> delays(rough.samples.size(), HUGE_VAL);  // below 1 where beats keep time with stimuli
  if (!stimuli.empty()) {
    std::vector<Index> columns = rough.samples;
    for (Index& column : columns) column = rough.stretch.first + column * static_cast<Index>(step);
    delays = delays_from(stimuli, columns);
    const double reach = locking_reach(stimuli, 20, rate_hz);
    for (double& delay : delays) delay = std::abs(delay) / reach;
    delays = running_median(delays, 2 * judged_beats);
  }
  for (std::size_t i = 0; i < rough.samples.size(); ++i)
    rough.trusted.push_back(alike[i] > 0.85 || (rough.contrasts[i] > least_contrast && !(delays[i] < 1)));
}

// Between the trusted beats either side of untrusted ones, and in any interval longer than a heart's.
void add_lost(Range stretch, const std::vector<Index>& samples, const std::vector<bool>& trusted,
              double rate_hz, Beats& beats) {
  Index from = stretch.first;
  bool broken = false;
  for (std::size_t i = 0; i <= samples.size(); ++i) {
    const bool last = i == samples.size();
    broken = broken || (!last && !trusted[i]);
    if (!last && !trusted[i]) continue;
    const Index to = last ? stretch.end : samples[i];
    const bool long_interval = to - from > samples_in(longest_interval_ms, rate_hz);
    if (broken || long_interval) beats.lost.push_back({from, to});
    if (!broken && long_interval) beats.quiet.push_back({from, to});
    from = to + 1;
    broken = false;
  }
}

// The largest of sign * x near `around`, to a fraction of a sample by a parabola.
double summit(const std::vector<float>& x, Index around, Index reach, float sign) {
  const auto top = std::max_element(x.begin() + greater(0, around - reach),
                                    x.begin() + lesser(size_of(x), around + reach + 1),
                                    [&](float a, float b) { return sign * a < sign * b; });
  const auto at = static_cast<double>(top - x.begin());
  if (top == x.begin() || top + 1 == x.end()) return at;
  const double curvature = 2.0 * top[0] - top[-1] - top[1];
  return sign * curvature > 0 ? at + std::clamp((top[1] - top[-1]) / (2 * curvature), -0.5, 0.5) : at;
}

}  // namespace

double median_interval(const std::vector<Index>& beats, const std::vector<Range>& stretches) {
  std::vector<Index> intervals;
  auto stretch = stretches.begin();
  for (std::size_t i = 1; i < beats.size(); ++i) {
    while (stretch->end <= beats[i]) ++stretch;
    if (beats[i - 1] >= stretch->first) intervals.push_back(beats[i] - beats[i - 1]);
  }
  return median(std::move(intervals));
}

std::vector<double> delays_from(const std::vector<Index>& marks, const std::vector<Index>& beats) {
  std::vector<double> delays;
  for (const Index beat : beats) {
    const auto next = std::lower_bound(marks.begin(), marks.end() - 1, beat);
    const bool earlier = next != marks.begin() && beat - next[-1] < std::abs(*next - beat);
    delays.push_back(static_cast<double>(beat - next[earlier ? -1 : 0]));
  }
  return delays;
}

double locking_reach(const std::vector<Index>& stimuli, double ms, double rate_hz) {
  return std::fmin(ms * rate_hz / 1000, median_interval(stimuli, {{0, stimuli.back() + 1}}) / 12);
}

Beats find_beats(Device& device, Rows<const float> ecg, const std::vector<Range>& stretches, double rate_hz,
                 const std::vector<Index>& stimuli) {
  if (rate_hz < 50) fail("heartbeats cannot be found at {} Hz; they need a rate of 50 Hz or more", rate_hz);
  const double step = std::max(1.0, std::floor(rate_hz / search_rate_hz));
  const Polyphase decimation = resampling_filter(step, 1);
  const Index reach = samples_in(peak_reach_ms, rate_hz / step);
  std::vector<Rough> found;
  std::vector<double> balances;  // of each beat: its height less its depth
  for (const Range stretch : stretches) {
    if (stretch.size() < samples_in(2000, rate_hz)) continue;
    Rough& rough = found.emplace_back(search(device, ecg, stretch, decimation, rate_hz / step));
    judge(rough, step, rate_hz, stimuli);
    for (std::size_t i = 0; i < rough.samples.size(); ++i) {
      const Index t = rough.samples[i];
      const auto [low, high] =
          std::minmax_element(rough.shape.begin() + greater(0, t - reach),
                              rough.shape.begin() + lesser(size_of(rough.shape), t + reach + 1));
      if (rough.trusted[i]) balances.push_back(*high + *low);
    }
  }
  Beats beats;
  beats.inverted = median(balances) < 0;
  for (Rough& rough : found) {
    for (std::size_t i = 0; i < rough.samples.size(); ++i) {
      const Index sample =
          nearest_sample(step * summit(rough.shape, rough.samples[i], reach, beats.inverted ? -1 : 1));
      rough.samples[i] = lesser(rough.stretch.first + sample, rough.stretch.end - 1);
      if (!rough.trusted[i]) continue;
      beats.samples.push_back(rough.samples[i]);
      beats.contrasts.push_back(rough.contrasts[i]);
    }
    const std::size_t lost_before = beats.lost.size();
    add_lost(rough.stretch, rough.samples, rough.trusted, rate_hz, beats);
    // Where the lead is off, the rhythm "repairs" noise.
    beats.repaired += beats.lost.size() == lost_before ? rough.repaired : 0;
  }
  beats.contrast = median(beats.contrasts);
  beats.rate_bpm = 60 * rate_hz / median_interval(beats.samples, stretches);
  // Noise passes for a few beats now and then, but not for a tenth of the time.
  if (beats.rate_bpm >= 20 && 10 * total_size(beats.lost) < 9 * total_size(stretches)) return beats;
  return {.samples = {}, .lost = stretches};
}

}  // namespace myelo
