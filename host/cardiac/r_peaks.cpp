// Beats are searched for in the envelope of the band-passed ECG at about 500 Hz. Each is then checked against
// the noise and the stimuli, and moved to the exact peak.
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
// The first two bands are for detection: wide ectopic beats show in the first, and the second is free of
// electrode motion. The third keeps the beat's shape, for timing.
constexpr std::array<Band, 3> bands{{{4, 25}, {15, 40}, {1, 40}}};
constexpr std::size_t timing_band = 2;
constexpr double peak_reach_ms = 60;
// The tallest peaks of noise stand less than twice as high as its median; beats stand three times or more.
constexpr double least_contrast = 2.4;
constexpr Index judged_beats = 4;  // signal quality at a beat is judged by this many beats on either side
constexpr double longest_interval_ms = 3000;

// The moving RMS of a band-passed ECG (up to a constant factor), with the local height of its beats and of
// its noise in blocks of 1.5 s.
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
    // Where the lead is disconnected there are no beats to set the level. A floor keeps noise there from
    // being scaled up to the height of beats.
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

  // The envelope at `t`, scaled so that nearby noise is 0 and nearby beats are 1, and capped at 1.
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
struct StretchBeats {
  Range stretch;
  std::vector<float> shape;  // the ECG in the timing band
  std::vector<Index> samples;
  std::vector<double> contrasts;  // for each beat, the median contrast of the beats around it
  Index repaired = 0;
  std::vector<bool> trusted{};  // for each beat, whether it is taken to be real
};

StretchBeats search_stretch(Device& device, Rows<const float> ecg, Range stretch, const Polyphase& decimation,
                            double rate_hz) {
  const Index length = resampled_length(stretch.size(), decimation);
  const Buffer<float> decimated(device, 1, length);
  device.resample(ecg.col_range(stretch), decimation, 0, decimated.rows());
  filter_stretches(device, decimated.rows(), {{0, length}}, mains_stops(rate_hz));
  std::array<std::vector<float>, bands.size()> in_band;
  std::array<Envelope, 2> envelopes;
  device.side_by_side(size_of(bands), [&](Index i) {
    const Buffer<float> filtered(device, 1, length);
    transfer(device, Direction::within, decimated.rows(), filtered.rows());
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
  StretchBeats detected{stretch, std::move(in_band[timing_band]), {}, {}, path.repaired};
  for (const Index i : path.chosen) {
    detected.samples.push_back(std::llround(candidates[i].time_s * rate_hz));
    detected.contrasts.push_back(
        std::max(wide.contrast(detected.samples.back()), sharp.contrast(detected.samples.back())));
  }
  detected.contrasts = running_median(detected.contrasts, judged_beats);
  return detected;
}

// The correlation of each beat with the next.
std::vector<double> correlations_with_next(const StretchBeats& detected, Index reach) {
  const auto window = [&](Index beat) {
    const Index first =
        std::clamp(detected.samples[beat] - reach, Index{0}, size_of(detected.shape) - 2 * reach);
    return std::span(detected.shape).subspan(first, 2 * reach);
  };
  std::vector<double> alike(detected.samples.size(), 0);
  for (Index beat = 0; beat + 1 < size_of(alike); ++beat)
    alike[beat] = std::fmax(correlation(window(beat), window(beat + 1)), -1);
  return alike;
}

// Fills in `detected.trusted`. A beat is trusted if the beats around it repeat their shape, or if they stand
// out of the noise and are not time-locked to the stimuli. (Interpolating the stimulus artifact in a lead
// full of mains hum leaves time-locked peaks of changing shape.) `step` is the decimation factor, and
// `rate_hz` the original rate.
void mark_trusted(StretchBeats& detected, double step, double rate_hz, const std::vector<Index>& stimuli) {
  const std::vector<double> alike = running_median(
      correlations_with_next(detected, samples_in(2 * peak_reach_ms, rate_hz / step)), 2 * judged_beats);
  std::vector<double> delays(detected.samples.size(), HUGE_VAL);  // below 1 where beats are locked to stimuli
  if (!stimuli.empty()) {
    std::vector<Index> columns = detected.samples;
    for (Index& column : columns) column = detected.stretch.first + column * static_cast<Index>(step);
    delays = delays_from(stimuli, columns);
    const double reach = locking_reach(stimuli, 20, rate_hz);
    for (double& delay : delays) delay = std::abs(delay) / reach;
    delays = running_median(delays, 2 * judged_beats);
  }
  for (std::size_t i = 0; i < detected.samples.size(); ++i)
    detected.trusted.push_back(alike[i] > 0.85 ||
                               (detected.contrasts[i] > least_contrast && !(delays[i] < 1)));
}

// Adds to `beats.lost` each interval between trusted beats that holds untrusted ones or is too long for a
// heart. A long interval without untrusted beats is also added to `beats.quiet`.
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

// The position of the largest sign * x within `reach` samples of `around`, refined to a fraction of a sample
// by a parabola.
double refined_peak(const std::vector<float>& x, Index around, Index reach, float sign) {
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
  std::vector<StretchBeats> found;
  std::vector<double> balances;  // for each trusted beat, its maximum plus its minimum
  for (const Range stretch : stretches) {
    if (stretch.size() < samples_in(2000, rate_hz)) continue;
    StretchBeats& detected =
        found.emplace_back(search_stretch(device, ecg, stretch, decimation, rate_hz / step));
    mark_trusted(detected, step, rate_hz, stimuli);
    for (std::size_t i = 0; i < detected.samples.size(); ++i) {
      const Index t = detected.samples[i];
      const auto [low, high] =
          std::minmax_element(detected.shape.begin() + greater(0, t - reach),
                              detected.shape.begin() + lesser(size_of(detected.shape), t + reach + 1));
      if (detected.trusted[i]) balances.push_back(*high + *low);
    }
  }
  Beats beats;
  beats.inverted = median(balances) < 0;
  for (StretchBeats& detected : found) {
    for (std::size_t i = 0; i < detected.samples.size(); ++i) {
      const Index sample = nearest_sample(
          step * refined_peak(detected.shape, detected.samples[i], reach, beats.inverted ? -1 : 1));
      detected.samples[i] = lesser(detected.stretch.first + sample, detected.stretch.end - 1);
      if (!detected.trusted[i]) continue;
      beats.samples.push_back(detected.samples[i]);
      beats.contrasts.push_back(detected.contrasts[i]);
    }
    const std::size_t lost_before = beats.lost.size();
    add_lost(detected.stretch, detected.samples, detected.trusted, rate_hz, beats);
    // Repairs in a stretch with lost parts are not counted, as they are mostly changes among noise peaks.
    beats.repaired += beats.lost.size() == lost_before ? detected.repaired : 0;
  }
  beats.contrast = median(beats.contrasts);
  beats.rate_bpm = 60 * rate_hz / median_interval(beats.samples, stretches);
  // Accept the beats only if they cover over a tenth of the time. Noise passes for a few beats now and then,
  // but not for that long.
  if (beats.rate_bpm >= 20 && 10 * total_size(beats.lost) < 9 * total_size(stretches)) return beats;
  return {.samples = {}, .lost = stretches};
}

}  // namespace myelo
