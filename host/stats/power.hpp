// Estimates statistical power by resampling: how often an experiment with a given number of trials and
// participants would find a significant response.
#pragma once

#include <map>
#include "host/stats/trial_pool.hpp"

namespace myelo {

struct PowerGrid {
  std::vector<Index> trials;  // the numbers of trials to try: ascending, and at least 2
  Index repetitions = 1000;
  double alpha = 0.05;
  std::uint64_t seed = 0;
};

// Each repetition draws the largest number of trials with replacement, and every smaller number uses the
// first of those draws. So each estimate is as valid as one drawn separately, and a whole curve costs no more
// than its last point.
class PowerEstimator {
 public:
  // `work_bytes` limits the scratch memory. No result depends on it.
  PowerEstimator(Device& device, PowerGrid grid, Index participants, Index work_bytes);
  // The device memory that an estimator needs in addition to `work_bytes`.
  static Index held_bytes(const PowerGrid& grid, Index participants);

  // Adds a participant's single-trial amplitudes, and returns the share of significant t-tests for each
  // number of trials.
  std::vector<double> add(const std::vector<double>& amplitudes);
  // Like add, but refits the CCA spatial filter in every repetition. Half of the drawn trials give the
  // filter, its sign and the time at which it is read. The rest, drawn from the other half of the pool, are
  // tested. The result is NaN below 4 trials.
  std::vector<double> add_refitted(const TrialPool& pool);

  // The share of significant group tests, as group sizes x numbers of trials. Groups are drawn with
  // replacement from the participants added so far, who are then forgotten. A participant who is drawn twice
  // gets separate draws of trials.
  Matrix group(const std::vector<Index>& sizes);

 private:
  // repetitions x count uniform random numbers from this stream.
  Rows<const double> draws(std::uint64_t stream, Range repetitions, Index count);
  // The share of significant t-tests for each of `counts`. test(repetitions, sums, squares) must fill one row
  // for each repetition, in which column k holds the sum, or the sum of squares, of counts[k] values.
  std::vector<double> shares(const std::vector<Index>& counts, Index at_once,
                             const std::function<void(Range, Rows<double>, Rows<double>)>& test);
  // Stores the current participant's sums for group().
  void keep(Range repetitions, Rows<const double> sums);
  // How many repetitions to compute at once, if each needs `bytes_each`.
  Index chunk(Index bytes_each) const {
    return std::clamp(lesser(work_bytes_ / 2, Index{8} << 20) / bytes_each, Index{1}, grid_.repetitions);
  }

  Device& device_;
  PowerGrid grid_;
  Index work_bytes_;
  Index kept_;           // how many of each participant's repetitions are stored for group()
  Index added_ = 0;      // participants so far
  Buffer<double> sums_;  // (participants x kept_) x numbers of trials
  std::map<std::pair<std::uint64_t, Index>, Buffer<double>> drawn_;  // cached draws, by stream and count
  Buffer<double> fresh_;                                             // the latest draws that were not cached
  std::map<Index, double> limits_;  // by count: the critical value of sum^2 / sum of squares
};

// The first of `counts` from which on the probability stays at `target` or above; NaN if there is none. There
// is one probability for each count.
double needed_count(const std::vector<Index>& counts, const double* probabilities, double target);

}  // namespace myelo
