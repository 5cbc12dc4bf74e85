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
  std::vector<double> contrasts;
  Index repaired = 0;
};

Rough search(Device& device, Rows<const float> ecg, Range stretch, const Polyphase& decimation,
             double rate_hz) {
  const Index length = resampled_length(stretch.size(), decimation);
  const Buffer<float> slow(device, 1, length);
  device.resample(ecg.col_range(stretch), decimation, 0, slow.rows());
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
  return rough;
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

Beats find_beats(Device& device, Rows<const float> ecg, const std::vector<Range>& stretches, double rate_hz) {
  if (rate_hz < 50) fail("heartbeats cannot be found at {} Hz; they need a rate of 50 Hz or more", rate_hz);
  const double step = std::max(1.0, std::floor(rate_hz / search_rate_hz));
  const Polyphase decimation = resampling_filter(step, 1);
  const Index reach = samples_in(peak_reach_ms, rate_hz / step);
  std::vector<Rough> found;
  std::vector<double> contrasts;
  std::vector<double> balances;  // of each beat: its height less its depth
  for (const Range stretch : stretches) {
    if (stretch.size() < samples_in(2000, rate_hz)) continue;
    const Rough& rough = found.emplace_back(search(device, ecg, stretch, decimation, rate_hz / step));
    contrasts.insert(contrasts.end(), rough.contrasts.begin(), rough.contrasts.end());
    for (const Index t : rough.samples) {
      const auto [low, high] =
          std::minmax_element(rough.shape.begin() + greater(0, t - reach),
                              rough.shape.begin() + lesser(size_of(rough.shape), t + reach + 1));
      balances.push_back(*high + *low);
    }
  }
  Beats beats;
  // The tallest peaks of noise stand less than twice as high as its median; beats stand three times or more.
  beats.contrast = median(contrasts);
  if (!(beats.contrast > 2.4)) return {};
  beats.inverted = median(balances) < 0;
  for (const Rough& rough : found) {
    beats.repaired += rough.repaired;
    for (const Index t : rough.samples) {
      const Index sample = nearest_sample(step * summit(rough.shape, t, reach, beats.inverted ? -1 : 1));
      beats.samples.push_back(lesser(rough.stretch.first + sample, rough.stretch.end - 1));
    }
  }
  beats.rate_bpm = 60 * rate_hz / median_interval(beats.samples, stretches);
  return beats.rate_bpm >= 20 ? beats : Beats();
}

}  // namespace myelo
