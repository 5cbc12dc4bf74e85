#include "host/signal/blanking.hpp"

namespace myelo {

Range held_places(const ShortTrials& trials, const std::vector<Index>& rows) {
  constexpr Span beginnings{-7.5, 5};
  constexpr double held_share = 0.25;
  const Index length = trials.times.size();
  const std::vector<Index> some_trials = spread_sample(multiples(size_of(trials.trials), 1), 12);
  const std::vector<Index> some_rows = spread_sample(rows, 12);
  std::vector<double> repeats(length);  // how often a sample equals the one before
  for (const Index trial : some_trials) {
    for (const Index row : some_rows) {
      const float* x = trials.row(trial, row);
      for (Index t = 1; t < length; ++t) repeats[t] += x[t] == x[t - 1] ? 1 : 0;
    }
  }
  // A coarsely stored signal repeats its values at any time.
  const Range near = trials.places(beginnings);
  const double limit = median(std::vector(repeats.begin(), repeats.begin() + near.first)) +
                       held_share * static_cast<double>(some_trials.size() * some_rows.size());
  Range held;
  for (Index t = greater(1, near.first); t < near.end; ++t) {
    Index end = t;
    while (end < length && repeats[end] > limit) ++end;
    if (end > t && end - t + 1 >= samples_in(1, trials.rate_hz))
      held = {held.size() > 0 ? held.first : t - 1, end};
    t = greater(t, end);
  }
  return held;
}

}  // namespace myelo
