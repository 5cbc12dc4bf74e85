// One condition's trials in a cleaned signal. Epochs are never held whole: averages are sums over windows of
// the continuous signal.
#pragma once

#include <functional>

#include "host/plan/job_input.hpp"
#include "host/plan/plans.hpp"
#include "host/recipe/channel_set.hpp"
#include "host/recipe/named.hpp"
#include "host/recipe/settings.hpp"
#include "host/stream/chain.hpp"
#include "host/support/matrix.hpp"

namespace myelo {

struct Trial {
  const OpenRun* run;
  double onset_s;
  std::string dropped;  // why; empty if kept
};

class Epochs {
 public:
  // A trial is kept or dropped by the patches that hold the `measured` channels, or by all if there are none.
  Epochs(const Chain& chain, const Condition& condition, const Named<EpochSettings>& settings,
         const ChannelSet& measured);
  // The usable epochs at these columns of the signal. They have no trials().
  Epochs at(std::vector<Index> columns) const;
  // Trials are kept by the patches that the condition's potentials are measured in. These are the good rows
  // of each other patch.
  std::vector<std::vector<Index>> other_patches() const;
  // The kept epochs that these rows do not spoil either.
  Epochs quiet_in(const std::vector<Index>& rows) const;
  // As many at random times, which are not locked to the stimuli.
  Epochs sham(std::uint64_t seed) const;

  const std::vector<Trial>& trials() const { return trials_; }
  Index kept() const { return size_of(stimuli_); }
  const std::vector<Index>& stimuli() const { return stimuli_; }
  // In samples from the stimulus.
  Range times() const { return times_; }
  Range baseline() const { return baseline_; }
  std::vector<double> times_ms() const;
  // How many were dropped, and why.
  std::string losses() const;

  // Good rows x times, less the baseline, on the host. Each other patch leaves out the trials that it spoils.
  std::vector<float> average(const std::vector<Index>& rows) const;
  // The same over `times`, apart for each fold. Trial i is in fold i mod `folds`, and none may be empty.
  std::vector<Matrix> fold_averages(const std::vector<Index>& rows, Range times, Index folds) const;
  // Kept trials of `signal` end to end over `times`, each less its baseline.
  void gather(Rows<const float> signal, Range kept_trials, Range times, Rows<float> out) const;
  // All of them, for these rows of the chain.
  Buffer<float> gather(const std::vector<Index>& rows, Range times) const;
  // Whole epochs of one row, a few trials at a time: write(first trial, trials x times on the host).
  void stream(Rows<const float> row, const std::function<void(Index, Rows<const float>)>& write) const;

 private:
  // Why an epoch there cannot be used; empty if it can.
  std::string reason_to_drop(const OpenRun& run, Index column) const;
  bool is_usable(Index column) const;
  // An epoch's slope is its product with these.
  std::vector<double> slope_weights() const;
  // A line of slope 1 over `times`, which has no mean in the baseline or, without one, in the epoch.
  std::vector<double> unit_line(Range times) const;
  // Without a baseline, a detrended epoch still loses its mean.
  Range level_times() const { return detrend_ && baseline_.size() == 0 ? times_ : baseline_; }

  const Chain& chain_;
  Range times_;
  std::vector<Index> watched_;  // the rows by which trials are kept
  std::vector<LostStretches> lost_;
  bool detrend_;
  Range baseline_;
  std::vector<Trial> trials_;
  std::vector<Index> stimuli_;  // the kept trials' columns
};

}  // namespace myelo
