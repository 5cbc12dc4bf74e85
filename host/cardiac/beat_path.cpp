#include "host/cardiac/beat_path.hpp"

#include <iterator>

#include "host/support/numeric.hpp"

namespace myelo {
namespace {

constexpr double refractory_s = 0.22;
constexpr double pause_s = 3;  // all longer intervals cost the same
constexpr double rhythm_weight = 0.3;
// The cost of a long interval is capped, so that a true pause is not filled with noise peaks.
constexpr double most_pause_cost = 0.5 * rhythm_weight;

// Finds by dynamic programming the sequence of candidates with the largest sum of (height - threshold), minus
// cost(interval_s, candidate) for each step to a candidate. A step longer than pause_s costs `pause_cost`.
template <class Cost>
std::vector<Index> best_path(const std::vector<Candidate>& candidates, double threshold, double pause_cost,
                             const Cost& cost) {
  const Index count = size_of(candidates);
  std::vector<double> best(count);
  std::vector<Index> previous(count);
  Index first_recent = 0;   // the first candidate within pause_s of the current one
  Index best_earlier = -1;  // the best-scoring candidate before `first_recent`; -1 for none
  for (Index i = 0; i < count; ++i) {
    for (; candidates[i].time_s - candidates[first_recent].time_s > pause_s; ++first_recent) {
      if (best[first_recent] > (best_earlier < 0 ? 0 : best[best_earlier])) best_earlier = first_recent;
    }
    previous[i] = best_earlier;
    best[i] = (best_earlier < 0 ? 0 : best[best_earlier]) - pause_cost;
    for (Index j = first_recent; j < i && candidates[i].time_s - candidates[j].time_s >= refractory_s; ++j) {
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
  // The first pass goes by height, with a penalty on intervals short enough to end at a T wave. Its result
  // gives the local rhythm.
  const std::vector<Index> first = best_path(
      candidates, 0.45, 0, [](double interval_s, Index /*beat*/) { return interval_s < 0.36 ? 0.3 : 0; });
  if (first.size() < 3) return {first};
  std::vector<double> intervals_s;
  for (std::size_t k = 1; k < first.size(); ++k)
    intervals_s.push_back(candidates[first[k]].time_s - candidates[first[k - 1]].time_s);
  const std::vector<double> usual_s = running_median(intervals_s, 8);

  // The second pass has a lower threshold and a penalty for leaving the local rhythm. This restores missed
  // beats and drops double ones.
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
