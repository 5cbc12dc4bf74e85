#include "host/cardiac/trunk_beats.hpp"

#include "host/signal/design.hpp"
#include "host/spatial/cca.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

constexpr double least_trunk_contrast = 2.7;
constexpr double same_beat_ms = 150;  // peaks of two leads that are this close are the same beat

// The indices of the ascending `samples` that lie in `range`.
Range places_in(const std::vector<Index>& samples, Range range) {
  return {std::lower_bound(samples.begin(), samples.end(), range.first) - samples.begin(),
          std::lower_bound(samples.begin(), samples.end(), range.end) - samples.begin()};
}

// The median contrast of the beats in `range`, times the share of that range in which beats can be seen.
double contrast_in(const Beats& beats, Range range) {
  const Range places = places_in(beats.samples, range);
  const auto known = static_cast<double>(total_size(difference({range}, beats.lost)));
  return places.size() == 0 ? 0
                            : median(std::vector(beats.contrasts.begin() + places.first,
                                                 beats.contrasts.begin() + places.end)) *
                                  known / static_cast<double>(range.size());
}

// Whether over a third of the `events`, at least five and far more than by chance, lie at one distance from
// the nearest of the `marks`.
bool is_time_locked(const std::vector<Index>& marks, const std::vector<Index>& events, double rate_hz) {
  std::vector<double> delays = delays_from(marks, events);
  std::sort(delays.begin(), delays.end());
  const double width = locking_reach(marks, 10, rate_hz);
  const double by_chance = static_cast<double>(delays.size()) * (width + 1) /
                           std::max(median_interval(marks, {{0, marks.back() + 1}}), 1.0);
  const auto needed = 1 + static_cast<Index>(std::fmax(std::max(4.0, static_cast<double>(delays.size()) / 3),
                                                       by_chance + 4 * std::sqrt(by_chance)));
  for (Index first = 0; first + needed <= size_of(delays); ++first) {
    if (delays[first + needed - 1] - delays[first] <= width) return true;
  }
  return false;
}

// The weights of the sum of rows that is most alike from beat to beat (the first CCA component); empty if the
// beats are too few. An electrode that is noisy at times gets almost no weight.
std::vector<double> steadiest_sum(Device& device, Rows<const float> rows, const std::vector<Index>& beats,
                                  double rate_hz) {
  const Index reach = samples_in(120, rate_hz);
  std::vector<Index> starts = shifted(beats, -reach);
  std::erase_if(starts, [&](Index start) { return start < 0 || start + 2 * reach > rows.cols; });
  if (size_of(starts) < greater(5, rows.rows)) return {};
  std::vector<double> filters = fit_cca(device, rows, {{starts, 2 * reach}})[0].filters;
  filters.resize(filters.empty() ? 0 : rows.rows);
  return filters;
}

}  // namespace

void TrunkSearch::add(Index channel, Rows<float> row) {
  std::vector<Section> sections = butterworth_pass({4, std::min(40.0, 0.45 * rate_hz_)}, 2, rate_hz_);
  for (const Section& section : mains_stops(rate_hz_)) sections.push_back(section);
  filter_stretches(device_, row, stretches_, sections);
  std::vector<float> values = download(device_, row);
  // Score the channel by the ratio of peak to median in blocks of 1.5 s. Nearly every block holds a beat, so
  // the lower quartile reflects the beats, and a few electrode pops make no difference.
  const Index block = samples_in(1500, rate_hz_);
  std::vector<double> heights;
  for (Index first = 0; first + block <= size_of(values); first += block) {
    std::vector<float> sizes(values.begin() + first, values.begin() + first + block);
    for (float& size : sizes) size = std::abs(size);
    heights.push_back(*std::max_element(sizes.begin(), sizes.end()) / std::max(median(sizes), 1e-6));
  }
  if (heights.empty()) return;
  const double promise = quantile(heights, 0.25);
  best_.insert(std::partition_point(best_.begin(), best_.end(),
                                    [&](const Channel& c) { return c.promise >= promise; }),
               {channel, promise, std::move(values)});
  best_.resize(lesser(size_of(best_), trunk_lead_channels));
}

TrunkLead TrunkSearch::lead(const std::vector<Index>& stimuli) const {
  if (best_.empty()) return {};
  const Index samples = size_of(best_[0].values);
  const Buffer<float> rows(device_, size_of(best_), samples);
  for (Index r = 0; r < size_of(best_); ++r)
    transfer<float>(device_, Direction::upload, {best_[r].values.data(), 1, samples, samples},
                    rows.rows().row_range(r, 1));
  const Buffer<float> sum(device_, 1, samples);
  const auto beats_with = [&](const std::vector<double>& weights) {
    mix_channels(device_, weights, rows.rows(), sum.rows());
    return find_beats(device_, sum.rows(), stretches_, rate_hz_, stimuli);
  };
  TrunkLead lead;
  double best_contrast = 0;
  // Each of the best channels gives a first guess of the beats, from which the sum is refined.
  for (Index seed = 0; seed < lesser(size_of(best_), 4) && best_contrast < 2 * clear_contrast; ++seed) {
    std::vector<double> weights = Matrix::identity(size_of(best_)).row(seed);
    for (int round = 0; round < 3 && !weights.empty(); ++round) {
      const Beats beats = beats_with(weights);
      const double contrast = contrast_in(beats, {0, samples});
      if (contrast > best_contrast && looks_like_a_heart(beats, rate_hz_, stimuli)) {
        best_contrast = contrast;
        lead = {{best_[seed].number}, {weights[seed]}};
        for (Index other = 0; other < size_of(best_); ++other) {
          if (other == seed) continue;
          lead.channels.push_back(best_[other].number);
          lead.weights.push_back(weights[other]);
        }
      }
      weights = steadiest_sum(device_, rows.rows(), beats.samples, rate_hz_);
    }
  }
  return lead;
}

bool looks_like_a_heart(const Beats& beats, double rate_hz, const std::vector<Index>& stimuli) {
  if (beats.samples.size() < 5 || beats.contrast < least_trunk_contrast || beats.rate_bpm < 35 ||
      beats.rate_bpm > 200)
    return false;
  const double usual = 60 * rate_hz / beats.rate_bpm;
  Index regular = 0;
  for (std::size_t i = 1; i < beats.samples.size(); ++i)
    regular +=
        std::abs(static_cast<double>(beats.samples[i] - beats.samples[i - 1]) / usual - 1) < 0.35 ? 1 : 0;
  if (4 * regular < 3 * (size_of(beats.samples) - 1)) return false;
  if (stimuli.empty()) return true;
  // Test both ways, because evoked responses may make up all of the supposed beats or only a few of them.
  return !is_time_locked(stimuli, beats.samples, rate_hz) && !is_time_locked(beats.samples, stimuli, rate_hz);
}

std::vector<Range> poor_stretches(const Beats& beats, double rate_hz) {
  std::vector<Range> poor = beats.lost;
  for (std::size_t i = 0; i < beats.samples.size(); ++i) {
    if (beats.contrasts[i] >= clear_contrast) continue;
    poor.push_back(
        {beats.samples[i == 0 ? 0 : i - 1], beats.samples[lesser(i + 1, size_of(beats.samples) - 1)] + 1});
  }
  return merged(std::move(poor), samples_in(5000, rate_hz));
}

std::vector<Range> fill_in_beats(Beats& beats, const Beats& spare, const std::vector<Range>& stretches,
                                 double rate_hz) {
  const Index reach = samples_in(same_beat_ms, rate_hz);
  std::vector<Range> taken = poor_stretches(beats, rate_hz);
  std::erase_if(taken, [&](Range range) { return !(contrast_in(spare, range) > contrast_in(beats, range)); });
  // Where the spare lead has no peak of a beat's size, there is no beat to remove, so nothing counts as lost.
  beats.lost = difference(beats.lost, spare.quiet);
  if (taken.empty()) return {};
  // Widen the ranges: a lead that comes off or reconnects makes a step, which passes for a beat among good
  // ones.
  const Index margin = samples_in(2000, rate_hz);
  for (Range& range : taken) range = {range.first - margin, range.end + margin};
  taken = intersection(merged(std::move(taken)), stretches);
  std::vector<double> offsets =
      beats.samples.empty() ? std::vector<double>() : delays_from(beats.samples, spare.samples);
  std::erase_if(offsets, [&](double offset) { return std::abs(offset) > static_cast<double>(reach); });
  const Index offset = offsets.empty() ? 0 : std::llround(median(offsets));

  std::vector<std::pair<Index, double>> all;  // (sample, contrast)
  for (std::size_t i = 0; i < beats.samples.size(); ++i) {
    if (!overlaps(taken, {beats.samples[i], beats.samples[i] + 1}))
      all.emplace_back(beats.samples[i], beats.contrasts[i]);
  }
  // A beat at the border may be seen just inside by one lead and just outside by the other.
  for (std::size_t i = 0; i < spare.samples.size(); ++i) {
    const Index sample = spare.samples[i] - offset;
    if (overlaps(taken, {sample - reach, sample + reach}) && overlaps(stretches, {sample, sample + 1}))
      all.emplace_back(sample, spare.contrasts[i]);
  }
  std::sort(all.begin(), all.end());
  beats.samples.clear();
  beats.contrasts.clear();
  for (const auto& [sample, contrast] : all) {
    if (!beats.samples.empty() && sample - beats.samples.back() < reach) continue;
    beats.samples.push_back(sample);
    beats.contrasts.push_back(contrast);
  }
  std::vector<Range> lost = difference(beats.lost, taken);
  for (const Range range : intersection(difference(spare.lost, spare.quiet), taken)) lost.push_back(range);
  beats.lost = merged(std::move(lost));
  if (beats.rate_bpm == 0) beats.rate_bpm = spare.rate_bpm;
  return taken;
}

}  // namespace myelo
