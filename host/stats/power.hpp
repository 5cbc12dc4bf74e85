// How often an experiment with so many trials and participants would find a response.
#pragma once

#include <map>
#include "host/stats/trial_pool.hpp"

namespace myelo {

struct PowerGrid {
  std::vector<Index> trials;  // ascending, from 2
  Index repetitions = 1000;
  double alpha = 0.05;
  std::uint64_t seed = 0;
};

// One repetition draws the largest number of trials with replacement, and each smaller number takes the
// first of those. So each probability is as if drawn alone, and a curve costs no more than its last point.
class PowerEstimator {
 public:
  // No result depends on `work_bytes`.
  PowerEstimator(Device& device, PowerGrid grid, Index participants, Index work_bytes);
  // What it holds besides the work.
  static Index held_bytes(const PowerGrid& grid, Index participants);

  // Each adds a participant, and returns the share of significant t-tests for each number of trials.
  std::vector<double> add(const std::vector<double>& amplitudes);
  // CCA is trained on half of the drawn trials, which also give its sign and the time at which it is read.
  // It is tested on the rest, which come from the other half of the pool. NaN below 4 trials.
  std::vector<double> add_refitted(const TrialPool& pool);

  // sizes x trials, for groups drawn with replacement from those added; then it starts afresh. Each member
  // has a draw of trials of their own, even if drawn twice.
  Matrix group(const std::vector<Index>& sizes);

 private:
  // These repetitions' uniform draws.
  Rows<const double> draws(std::uint64_t stream, Range repetitions, Index count);
  // test(repetitions, sums, squares) fills one row a repetition. Column k adds up counts[k] values.
  std::vector<double> shares(const std::vector<Index>& counts, Index at_once,
                             const std::function<void(Range, Rows<double>, Rows<double>)>& test);
  void keep(Range repetitions, Rows<const double> sums);
  Index chunk(Index bytes_each) const {
    return std::clamp(lesser(work_bytes_ / 2, Index{8} << 20) / bytes_each, Index{1}, grid_.repetitions);
  }

  Device& device_;
  PowerGrid grid_;
  Index work_bytes_;
  Index kept_;  // repetitions of each participant that groups are drawn from
  Index added_ = 0;
  Buffer<double> sums_;
  std::map<std::pair<std::uint64_t, Index>, Buffer<double>> drawn_;
  Buffer<double> fresh_;
  std::map<Index, double> limits_;
};

// The first of the counts from which the probability stays at `target` or above; NaN if there is none.
double needed_count(const std::vector<Index>& counts, const double* probabilities, double target);

}  // namespace myelo
