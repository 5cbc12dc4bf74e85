#include "host/cardiac/beat_path.hpp"

#include <iterator>

#include "host/support/numeric.hpp"

namespace myelo {
namespace {

constexpr double refractory_s = 0.22;
constexpr double pause_s = 3;  // all longer intervals cost the same
constexpr double rhythm_weight = 0.3;
constexpr double most_pause_cost =
    0.5 * rhythm_weight;  // bounded, so that a true pause is not filled with noise

// The sequence with the largest sum of (height - threshold), less cost(interval, beat) for each step.
template <class Cost>
std::vector<Index> best_path(const std::vector<Candidate>& candidates, double threshold, double pause_cost,
                             const Cost& cost) {
  const Index count = size_of(candidates);
  std::vector<double> best(count);
  std::vector<Index> previous(count);
  Index near = 0;  // the first candidate less than a pause ago
  Index far = -1;  // the best of those before it
  for (Index i = 0; i < count; ++i) {
    for (; candidates[i].time_s - candidates[near].time_s > pause_s; ++near) {
      if (best[near] > (far < 0 ? 0 : best[far])) far = near;
    }
    previous[i] = far;
    best[i] = (far < 0 ? 0 : best[far]) - pause_cost;
    for (Index j = near; j < i && candidates[i].time_s - candidates[j].time_s >= refractory_s; ++j) {
      const double score = best[j] - cost(candidates[i].time_s - candidates[j].time_s, i);
      if (score <= best[i]) continue;
      best[i] = score;
      previous[i] = j;
    }
    best[i] += candidates[i].height - threshold;
  }
  std::vector<Index> path;
  for (Index i = count == 0 ? -1 : std::max_element(best.begin(), best.end()) - best.begin(); i >= 0;
       i = previous[i])
    path.push_back(i);
  std::reverse(path.begin(), path.end());
  return path;
}

}  // namespace

std::vector<double> running_median(const std::vector<double>& values, Index reach) {
  std::vector<double> result(values.size());
  for (Index i = 0; i < size_of(values); ++i) {
    result[i] = median(std::vector<double>(values.begin() + greater(0, i - reach),
                                           values.begin() + lesser(size_of(values), i + reach + 1)));
  }
  return result;
}

BeatPath choose_beats(const std::vector<Candidate>& candidates) {
  // By height alone, but wary of T waves. This gives the local rhythm.
  const std::vector<Index> first = best_path(
      candidates, 0.45, 0, [](double interval_s, Index /*beat*/) { return interval_s < 0.36 ? 0.3 : 0; });
  if (first.size() < 3) return {first};
  std::vector<double> intervals_s;
  for (std::size_t k = 1; k < first.size(); ++k)
    intervals_s.push_back(candidates[first[k]].time_s - candidates[first[k - 1]].time_s);
  const std::vector<double> usual_s = running_median(intervals_s, 8);

  // With a lower threshold and a price on leaving the rhythm, missed beats come in and double ones go.
  BeatPath path{best_path(candidates, 0.27, most_pause_cost, [&](double interval_s, Index beat) {
    const Index k = std::lower_bound(first.begin() + 1, first.end() - 1, beat) - first.begin() - 1;
    const double ratio = std::log(interval_s / usual_s[k]);
    return ratio < 0 ? rhythm_weight * ratio * ratio
                     : std::min(rhythm_weight * ratio * ratio, most_pause_cost);
  })};
  std::vector<Index> changed;
  std::set_symmetric_difference(first.begin(), first.end(), path.chosen.begin(), path.chosen.end(),
                                std::back_inserter(changed));
  path.repaired = size_of(changed);
  return path;
}

}  // namespace myelo
