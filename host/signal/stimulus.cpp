#include "host/signal/stimulus.hpp"

namespace myelo {
namespace {

constexpr Span narrowest{-1.5, 2};  // the narrowest that the authors chose
constexpr double look_ms = 1.5;     // the signal must be calm for this long
constexpr double margin_ms = 0.5;
constexpr double calm_uv = 0.3;   // a spinal response itself varies by about this much in `look_ms`
constexpr double violent_uv = 5;  // more than any nerve potential does

template <class T>
double variance(const T* x, Index count) {
  double sum = 0;
  double squares = 0;
#pragma omp simd reduction(+ : sum, squares)
  for (Index t = 0; t < count; ++t) {
    sum += x[t] - x[0];
    squares += (x[t] - x[0]) * (x[t] - x[0]);
  }
  return std::max(squares - sum * sum / static_cast<double>(count), 0.0) / static_cast<double>(count);
}

bool all_finite(const float* x, Index count) {
  int others = 0;
#pragma omp simd reduction(+ : others)
  for (Index t = 0; t < count; ++t) others += std::abs(x[t]) < HUGE_VALF ? 0 : 1;
  return others == 0;
}

// rows x length. Leaves out the trials that are not finite, and the quarter that is most restless
// in its first `before` samples: those with a heartbeat or a burst.
std::vector<double> calm_average(const std::vector<std::vector<float>>& trials,
                                 const std::vector<Index>& rows, Index length, Index before) {
  std::vector<std::pair<double, const float*>> order;
  for (const std::vector<float>& trial : trials) {
    double unrest = 0;
    for (const Index row : rows) {
      const float* x = &trial[row * length];
      unrest += all_finite(x, length) ? variance(x, before) : NAN;
    }
    if (std::isfinite(unrest)) order.emplace_back(unrest, trial.data());
  }
  std::stable_sort(order.begin(), order.end(),
                   [](const auto& a, const auto& b) { return a.first < b.first; });
  order.resize(order.size() - order.size() / 4);
  std::vector<double> average(size_of(rows) * length);
  const double share = 1 / static_cast<double>(order.size());
  for (const auto& ranked : order) {
    const float* trial = ranked.second;
    for (Index r = 0; r < size_of(rows); ++r) {
#pragma omp simd
      for (Index t = 0; t < length; ++t) average[r * length + t] += share * trial[rows[r] * length + t];
    }
  }
  return average;
}

}  // namespace

ArtifactWindow find_artifact(const std::vector<std::vector<float>>& trials, const std::vector<Index>& rows,
                             double rate_hz, double latest_end_ms) {
  const double last_ms = std::clamp(latest_end_ms, margin_ms, widest_artifact.last_ms);
  const Index zero = -artifact_context.half_open(rate_hz).first;
  const Index length = artifact_context.half_open(rate_hz).size();
  const Index look = greater(3, samples_in(look_ms, rate_hz));
  const Range allowed = Span{widest_artifact.first_ms, last_ms}.inside(rate_hz);
  const Index first = zero + allowed.first;
  const Index last = zero + allowed.end - 1;
  if (trials.empty() || rows.empty() || first < 2 * look || last + look > length) {
    // Too few samples to judge by: replace at least the stimulus's own.
    return {{std::min(narrowest.first_ms, -ms_of(1, rate_hz)),
             std::max(std::min(narrowest.last_ms, last_ms), ms_of(1, rate_hz))}};
  }
  const std::vector<double> average = calm_average(trials, rows, length, first);
  std::vector<double> spread_uv;  // over the `look` samples from each one on
  for (Index t = 0; t <= last; ++t) {
    double total = 0;
    for (Index r = 0; r < size_of(rows); ++r) total += variance(&average[r * length + t], look);
    spread_uv.push_back(std::sqrt(total / static_cast<double>(rows.size())));
  }
  const double calm =
      std::max(calm_uv, 2 * median(std::vector<double>(spread_uv.begin(), spread_uv.begin() + first - look)));
  const double violent = std::max(violent_uv, 3 * calm);

  // Grow outwards from the outermost violent samples, as a saturated amplifier is calm in between.
  Index start = zero;
  Index end = zero;
  for (Index t = first; t <= last; ++t) {
    if (spread_uv[t] > violent) end = greater(end, t);
    if (spread_uv[t - look + 1] > violent) start = lesser(start, t);
  }
  while (end < last && spread_uv[end] > calm) ++end;
  while (start > first && spread_uv[start - look + 1] > calm) --start;
  const auto tenths = [](double ms) { return std::round(ms * 10) / 10; };
  return {{tenths(std::clamp(ms_of(start - zero, rate_hz) - margin_ms, widest_artifact.first_ms,
                             narrowest.first_ms)),
           tenths(std::min(std::max(ms_of(end - zero, rate_hz) + margin_ms, narrowest.last_ms), last_ms))},
          spread_uv[end] > 3 * calm};
}

std::vector<Gap> gaps_over(std::vector<Range> replaced, Index length) {
  for (Range& range : replaced) range = {greater(range.first, 0), lesser(range.end, length)};
  std::erase_if(replaced, [](Range range) { return range.size() <= 0; });
  std::vector<Gap> gaps;
  for (const Range range : merged(std::move(replaced), 1)) {
    if (range.size() < length) gaps.push_back({range.first - 1, range.end});
  }
  return gaps;
}

std::vector<Gap> stimulus_gaps(const std::vector<Index>& onsets, Span window, double rate_hz, Index length) {
  std::vector<Range> replaced;
  replaced.reserve(onsets.size());
  for (const Index onset : onsets)
    replaced.push_back(
        {onset + samples_in(window.first_ms, rate_hz) + 1, onset + samples_in(window.last_ms, rate_hz)});
  return gaps_over(std::move(replaced), length);
}

}  // namespace myelo
