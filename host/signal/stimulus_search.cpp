#include "host/signal/stimulus_search.hpp"

#include "host/signal/pulses.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

constexpr double apart_ms = 15;  // the least time between two stimuli
constexpr double shape_ms =
    5;  // how much of an artifact is compared, and how long before its peak it may start

// The channels that show artifacts best, with each one's ordinary step from one sample to the next.
struct ClearChannels {
  std::vector<Index> rows;
  std::vector<double> steps_uv;
};

// Looks at many short blocks, since the stimuli may be rare, or fill only a part of the recording.
ClearChannels clearest_channels(const SampleReader& read, Index channels, Index samples, double rate_hz) {
  constexpr Index most_blocks = 240;
  constexpr Index most_rows = 5;
  const Index length = lesser(samples, greater(64, samples_in(250, rate_hz)));
  std::vector<std::vector<double>> ordinary_uv(channels);
  std::vector<std::vector<double>> largest_uv(channels);
  for (const Index first : evenly_spaced(multiples(samples / length, length), most_blocks)) {
    check_interrupt();
    const std::vector<float> block = read(multiples(channels, 1), {first, first + length});
    for (Index row = 0; row < channels; ++row) {
      std::vector<float> steps;
      for (Index t = row * length + 1; t < (row + 1) * length; ++t) {
        const float step = std::abs(block[t] - block[t - 1]);
        if (step > 0 && std::isfinite(step)) steps.push_back(step);
      }
      // A channel that hardly ever moves has no noise to compare with.
      if (8 * size_of(steps) < length) continue;
      largest_uv[row].push_back(*std::ranges::max_element(steps));
      ordinary_uv[row].push_back(1.5 * median(steps));  // as a standard deviation
    }
  }
  std::vector<std::pair<double, Index>> ranked;
  for (Index row = 0; row < channels; ++row) {
    // The third largest, so that an electrode's pop or two does not count.
    std::ranges::sort(largest_uv[row], std::greater());
    if (largest_uv[row].size() >= 3) ranked.emplace_back(largest_uv[row][2] / median(ordinary_uv[row]), row);
  }
  std::ranges::sort(ranked, std::greater());
  ClearChannels clear;
  for (const auto& [clearness, row] : ranked) {
    if (clearness < clear_abruptness || size_of(clear.rows) == most_rows) break;
    clear.rows.push_back(row);
    clear.steps_uv.push_back(median(ordinary_uv[row]));
  }
  return clear;
}

// Reads `held`, which may reach beyond the recording. There each channel goes on at its level near that end,
// so that a stimulus at the very first sample is found too.
std::vector<float> padded_block(const SampleReader& read, const std::vector<Index>& rows, Range held,
                                Index samples) {
  const Range inside{greater(0, held.first), lesser(samples, held.end)};
  const std::vector<float> values = read(rows, inside);
  std::vector<float> block;
  for (auto first = values.begin(); first != values.end(); first += inside.size()) {
    const auto end = first + inside.size();
    const Index before = inside.first - held.first;
    const Index after = held.end - inside.end;
    block.insert(block.end(), before,
                 static_cast<float>(median(std::vector(first, first + lesser(before, inside.size())))));
    block.insert(block.end(), first, end);
    block.insert(block.end(), after,
                 static_cast<float>(median(std::vector(end - lesser(after, inside.size()), end))));
  }
  return block;
}

struct AbruptEvent {
  Index onset = 0;
  double size = 0;            // its largest step, in ordinary steps
  std::vector<double> shape;  // channels x samples around the onset, less the level before it
};

// Adds the events that peak within `core`, which `block` (channels x `held`) covers with a margin at each
// end.
void add_events(const std::vector<float>& block, Range held, Range core, const ClearChannels& clear,
                double rate_hz, std::vector<AbruptEvent>& events) {
  const Index rows = size_of(clear.rows);
  const Index apart = greater(4, samples_in(apart_ms, rate_hz));
  const Index reach = greater(2, samples_in(shape_ms, rate_hz));
  const auto at = [&](Index row, Index t) { return block[row * held.size() + t] / clear.steps_uv[row]; };
  std::vector<double> sizes(held.size());
  std::vector<double> own(rows);
  for (Index t = 1; t < held.size(); ++t) {
    for (Index row = 0; row < rows; ++row) own[row] = std::fmax(0, std::abs(at(row, t) - at(row, t - 1)));
    std::ranges::nth_element(own, own.begin() + rows / 2);
    sizes[t] = own[rows / 2];
  }
  for (Index t = greater(apart, core.first - held.first);
       t < lesser(held.size() - apart, core.end - held.first); ++t) {
    if (sizes[t] < clear_abruptness) continue;
    const std::vector<double> around(sizes.begin() + t - apart, sizes.begin() + t + apart + 1);
    // A muscle's burst or a heartbeat is abrupt for longer.
    if (std::ranges::max_element(around) - around.begin() != apart || 8 * median(around) > sizes[t]) continue;
    Index onset = t - reach;
    while (sizes[onset] < std::max(noise_abruptness, sizes[t] / 4)) ++onset;
    AbruptEvent event{held.first + onset, sizes[t], {}};
    for (Index row = 0; row < rows; ++row) {
      for (Index k = -1; k <= reach; ++k) event.shape.push_back(at(row, onset + k) - at(row, onset - 2));
    }
    if (std::ranges::all_of(event.shape, [](double value) { return std::isfinite(value); }))
      events.push_back(std::move(event));
  }
}

// The artifact's size over time, summed over the channels, which an artifact keeps when its sign flips or its
// place changes.
std::vector<double> time_course(const AbruptEvent& event, Index rows) {
  const Index length = size_of(event.shape) / rows;
  std::vector<double> course(length);
  for (Index i = 0; i < size_of(event.shape); ++i) course[i % length] += std::abs(event.shape[i]);
  // A pulse is sampled at a different phase each time, so neighbouring samples are pooled.
  std::vector<double> smooth(length);
  for (Index t = 0; t < length; ++t)
    smooth[t] = course[greater(0, t - 1)] + course[t] + course[lesser(length - 1, t + 1)];
  return smooth;
}

double cosine(const std::vector<double>& a, const std::vector<double>& b) {
  const auto dot = [](const auto& x, const auto& y) {
    return std::inner_product(x.begin(), x.end(), y.begin(), 0.0);
  };
  return dot(a, b) / std::sqrt(dot(a, a) * dot(b, b));
}

// The median of the vectors at each place.
std::vector<double> typical(const std::vector<std::vector<double>>& vectors) {
  std::vector<double> middle;
  middle.reserve(vectors[0].size());
  for (std::size_t i = 0; i < vectors[0].size(); ++i)
    middle.push_back(median(column_of(vectors, [&](const std::vector<double>& each) { return each[i]; })));
  return middle;
}

}  // namespace

FoundStimuli find_stimuli(const SampleReader& read, Index channels, Index samples, double rate_hz) {
  constexpr Index block_samples = Index{1} << 15;
  constexpr std::size_t least_stimuli = 4;
  constexpr double least_likeness = 0.8;
  const ClearChannels clear = clearest_channels(read, channels, samples, rate_hz);
  const Index rows = size_of(clear.rows);
  if (rows == 0) return {};
  const Index margin = 2 * greater(4, samples_in(apart_ms, rate_hz));
  std::vector<AbruptEvent> events;
  for (Index first = 0; first < samples; first += block_samples) {
    check_interrupt();
    const Range core{first, lesser(samples, first + block_samples)};
    const Range held{core.first - margin, core.end + margin};
    add_events(padded_block(read, clear.rows, held, samples), held, core, clear, rate_hz, events);
  }
  if (events.size() < least_stimuli) return {.unlike = size_of(events)};

  std::vector<std::vector<double>> courses;
  courses.reserve(events.size());
  for (const AbruptEvent& event : events) courses.push_back(time_course(event, rows));
  const std::vector<double> usual_course = typical(courses);
  FoundStimuli found;
  std::vector<double> sizes;
  std::vector<std::vector<double>> patterns;
  for (std::size_t i = 0; i < events.size(); ++i) {
    if (cosine(courses[i], usual_course) < least_likeness) continue;
    found.onsets.push_back(events[i].onset);
    sizes.push_back(std::accumulate(courses[i].begin(), courses[i].end(), 0.0));
    std::vector<double>& pattern = patterns.emplace_back(rows);
    for (std::size_t k = 0; k < events[i].shape.size(); ++k)
      pattern[k / courses[i].size()] += std::abs(events[i].shape[k]);
  }
  if (found.onsets.size() < least_stimuli) return {.unlike = size_of(events)};
  found.unlike = size_of(events) - size_of(found.onsets);
  constexpr double mixed_size_ratio = 2;
  constexpr double least_pattern_likeness = 0.95;
  const std::vector<double> usual_pattern = typical(patterns);
  const std::vector<double> likeness =
      column_of(patterns, [&](const auto& each) { return cosine(each, usual_pattern); });
  found.is_mixed = quantile(sizes, 0.9) > mixed_size_ratio * quantile(sizes, 0.1) ||
                   quantile(likeness, 0.1) < least_pattern_likeness;
  return found;
}

}  // namespace myelo
