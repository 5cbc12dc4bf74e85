#include "host/signal/blanking.hpp"

namespace myelo {
namespace {

// The fewest consecutive repeats of a value that count as a hold.
Index least_repeats(double rate_hz) { return greater(2, samples_in(0.75, rate_hz)); }

}  // namespace

std::vector<Index> hold_starts(const float* x, Index length, double rate_hz) {
  const Index least = least_repeats(rate_hz);
  std::vector<Index> starts;
  for (Index t = 1, repeats = 0; t < length; ++t) {
    repeats = x[t] == x[t - 1] ? repeats + 1 : 0;
    if (repeats == least && t > least) starts.push_back(t - least + 1);
  }
  return starts;
}

std::vector<Index> holding_rows(const ShortTrials& trials, std::vector<Index> rows) {
  const Index length = trials.times.size();
  const Index least = least_repeats(trials.rate_hz);
  std::erase_if(rows, [&](Index row) {
    Index holding = 0;           // the number of trials with a hold
    std::vector<double> shares;  // for each trial, the share of repeats outside its longest hold
    for (Index trial = 0; trial < size_of(trials.trials); ++trial) {
      const float* x = trials.row(trial, row);
      Index all = 0;
      Index longest = 0;
      for (Index t = 1, repeats = 0; t < length; ++t) {
        repeats = x[t] == x[t - 1] ? repeats + 1 : 0;
        all += repeats > 0 ? 1 : 0;
        longest = greater(longest, repeats);
      }
      holding += longest >= least && 4 * longest < 3 * length ? 1 : 0;
      shares.push_back(static_cast<double>(all - longest) / static_cast<double>(length - longest));
    }
    // The expected number of holds in a trial if repeats happened independently.
    const double by_chance = static_cast<double>(length) * std::pow(mean(shares), least);
    return 5 * holding < size_of(trials.trials) || !(by_chance < 0.02);
  });
  return rows;
}

Range blanked_places(const ShortTrials& trials, const std::vector<Index>& rows) {
  constexpr Span beginnings{-7.5, 5};  // a later hold may be a clipped response
  constexpr double held_share = 0.25;
  const Index length = trials.times.size();
  const std::vector<Index> some_trials = evenly_spaced(multiples(size_of(trials.trials), 1), 12);
  const std::vector<Index> some_rows = evenly_spaced(rows, 12);
  std::vector<double> repeats(length);  // at each time, how often a sample equals the one before
  for (const Index trial : some_trials) {
    for (const Index row : some_rows) {
      const float* x = trials.row(trial, row);
      for (Index t = 1; t < length; ++t) repeats[t] += x[t] == x[t - 1] ? 1 : 0;
    }
  }
  // A coarsely quantised signal repeats values at any time, so the limit is set above the usual count.
  const Range near_stimulus = trials.places(beginnings);
  const double limit = median(std::vector(repeats.begin(), repeats.begin() + near_stimulus.first)) +
                       held_share * static_cast<double>(some_trials.size() * some_rows.size());
  Range blanked;
  for (Index t = greater(1, near_stimulus.first); t < near_stimulus.end; ++t) {
    Index end = t;
    while (end < length && repeats[end] > limit) ++end;
    if (end > t && end - t + 1 >= samples_in(1, trials.rate_hz))
      blanked = {blanked.size() > 0 ? blanked.first : t - 1, end};
    t = greater(t, end);
  }
  return blanked;
}

}  // namespace myelo
