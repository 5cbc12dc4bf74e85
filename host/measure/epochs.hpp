// One condition's trials in a cleaned signal: which are kept, and their averages. The epochs are never all
// held in memory, as averages are summed from windows of the continuous signal.
// A "patch" is a group of electrodes, such as those on the neck, that drop trials together.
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
  std::string dropped;  // why the trial was dropped; empty if it is kept
  Index event_row;      // in its run's events.tsv; -1 if it has none
};

class Epochs {
 public:
  // Finds the condition's trials. A trial is dropped if it is unusable in a patch that holds one of the
  // `measured` channels. If there is no such patch, all channels count.
  Epochs(const Chain& chain, const Condition& condition, const Named<EpochSettings>& settings,
         const ChannelSet& measured);
  // Epochs at these columns of the signal instead, without the unusable ones. Their trials() are empty.
  Epochs at(std::vector<Index> columns) const;
  // The good rows of each patch that had no say in which trials are kept.
  std::vector<std::vector<Index>> other_patches() const;
  // Those of the kept epochs that are usable in these rows too.
  Epochs usable_in(const std::vector<Index>& rows) const;
  // A control: as many epochs as are kept, but at random times. There may be fewer if little is usable.
  Epochs sham(std::uint64_t seed) const;

  const std::vector<Trial>& trials() const { return trials_; }
  Index kept() const { return size_of(stimuli_); }
  const std::vector<Index>& stimuli() const { return stimuli_; }
  // The epoch and its baseline, in samples from the stimulus.
  Range times() const { return times_; }
  Range baseline() const { return baseline_; }
  std::vector<double> times_ms() const;
  // How many trials were dropped for each reason, such as "3 (amplitude), 1 (edge)".
  std::string losses() const;

  // The baseline-corrected average (rows x times) of these rows, which must be good. The average of each of
  // the other_patches() leaves out the trials that are unusable in that patch, unless none would remain.
  std::vector<float> average(const std::vector<Index>& rows) const;
  // For each fold, the baseline-corrected average (rows x `times`) of its kept trials. Trial i is in fold i
  // mod `folds`, and no fold may be empty.
  std::vector<Matrix> fold_averages(const std::vector<Index>& rows, Range times, Index folds) const;
  // Copies `times` of a range of the kept trials from `signal` to `out`, end to end and baseline-corrected.
  void gather(Rows<const float> signal, Range kept_trials, Range times, Rows<float> out) const;
  // The same for all kept trials, and these rows of the chain's signal.
  Buffer<float> gather(const std::vector<Index>& rows, Range times) const;
  // Passes the whole epochs of one row to the host, a few at a time: write(first trial, trials x times).
  void stream(Rows<const float> row, const std::function<void(Index, Rows<const float>)>& write) const;

 private:
  // Why the epoch of a stimulus at this column cannot be used; empty if it can.
  std::string reason_to_drop(const OpenRun& run, Index column) const;
  bool is_usable(Index column) const;
  // The weights whose dot product with an epoch is the slope of its least-squares line.
  std::vector<double> slope_weights() const;
  // A line over `times` that rises by 1 per sample, and whose mean over level_times() is zero.
  std::vector<double> unit_line(Range times) const;
  // The samples whose mean is subtracted: the baseline, or the whole epoch if it is detrended and has none.
  Range level_times() const { return detrend_ && baseline_.size() == 0 ? times_ : baseline_; }

  const Chain& chain_;
  Range times_;
  std::vector<Index> watched_;  // the rows that decide which trials are kept
  std::vector<LostStretches> lost_;
  std::vector<Range> lost_marked_ = chain_.input.bad_columns();  // these may bring breaks of their own
  bool detrend_;
  Range baseline_;
  std::vector<Trial> trials_;
  std::vector<Index> stimuli_;  // the columns of the kept trials' stimuli
};

}  // namespace myelo
