// One job's signal (channels x samples) on its way through the cleaning steps, with everything that the steps
// find out about it. A "row" is a channel's index in the signal, and a "column" is a sample's.
#pragma once

#include <any>
#include <cmath>
#include <functional>
#include <map>
#include <memory>

#include "host/plan/job_input.hpp"
#include "host/recipe/channel_set.hpp"
#include "host/results/arrays.hpp"
#include "host/results/choices.hpp"
#include "host/results/results_file.hpp"
#include "host/signal/tails.hpp"
#include "host/stream/memory_plan.hpp"
#include "host/stream/signal_store.hpp"
#include "host/stream/step_arrays.hpp"
#include "host/support/error.hpp"
#include "host/support/matrix.hpp"
#include "host/support/numeric.hpp"

namespace myelo {

// The reasons for a bad channel that other code needs to recognise. Steps may give further reasons.
namespace bad_reason {
inline constexpr const char* marked = "marked";        // channels.tsv marks it as bad
inline constexpr const char* absent = "absent";        // none of the joined chains supplies it
inline constexpr const char* reference = "reference";  // the recording's reference, stored as zeros
inline constexpr const char* override = "override";    // only the user's override lists it
}  // namespace bad_reason

struct ChannelState {
  std::string bad_reason{};  // empty if the program's own rules found the channel good
  bool interpolated = false;
  bool lost = false;             // the channel stays bad even if an override does not list it
  std::vector<Range> damaged{};  // the columns whose samples were not finite in the file
  std::vector<Range> loud{};     // the columns rejected for their amplitude
  std::vector<Range> flat{};     // the columns in which the signal is constant
  double flat_share = 0;         // the share of all samples that are flat, from 0 to 1
  bool at_limit = false;         // whether it is flat at its highest or lowest level, as if saturated
  Index gel_bridge_to = -1;      // the row that electrode gel connects this one to; -1 if none
  double deviation_uv = NAN;     // the typical standard deviation of the raw signal; NaN if damaged or bad
  double drift_uv = 0;           // the typical change of the raw level from one second to the next
  double noise_ratio = NAN;      // its noise over that of the median channel in its patch of electrodes

  // A channel that is already bad keeps its first reason.
  void mark_bad(const char* reason) { bad_reason = bad_reason.empty() ? reason : bad_reason; }
};

// Parts of the signal that are unusable. A trial whose epoch touches any of them is dropped, for `reason`.
struct LostStretches {
  std::string reason;
  std::vector<Range> columns;
};

class Chain;
// A step's function that writes further arrays for one condition. `stimuli` are the columns of the kept
// trials.
using ConditionOutput =
    std::function<void(const Chain&, const std::vector<Index>& stimuli, const ConditionArrays&)>;

// What the steps so far have made and found. Jobs that begin with the same steps share one state, and copy it
// at the first step in which they differ.
struct ChainState {
  Choices choices;
  std::vector<ChannelState> channel_states;  // one for each row
  std::shared_ptr<SignalStore> signal{};
  std::vector<Tail> tails{};  // the decays that the stimulus artifact leaves, subtracted or not

  std::vector<Index> r_peaks{};            // the columns of the heartbeats, ascending
  std::vector<Range> without_heartbeat{};  // the columns in which no heartbeat could be seen
  Index unclear_beats = 0;                 // how many heartbeats hardly stand out of the noise
  Index gate_samples = 0;  // a trial whose stimulus is within this many samples of an R-peak is dropped

  std::vector<LostStretches> gaps{};       // unusable in all channels
  std::map<Index, std::string> dropped{};  // why a step dropped a trial, by the column of its stimulus
  Span dropped_epoch_ms{};                 // the epoch window of those dropped trials
  // The triggers that have no stimulus of their own, by run name and sample, with the reason for dropping
  // each.
  std::map<std::string, std::map<Index, std::string>> false_triggers{};

  // The next three members are used only by `myelo sweep` and `myelo compare`.
  double heartbeat_removal_seconds = 0;
  std::map<Index, std::vector<double>> raw_beats{};  // by row: the mean heartbeat before any cleaning
  // In a sweep, a step can leave here what it has learnt from the signal, for its other variants to reuse. It
  // is dropped when the signal changes, and is null outside a sweep.
  std::shared_ptr<std::any> shared_by_variants{};

  SignalQuality quality{};
  StepArrays step_arrays{};
  std::vector<ConditionOutput> condition_outputs{};
  Notes notes{};
  bool partial = false;  // whether part of the data or of the cleaning was lost
};

// Deferred changes of the signal hold references to the chain, so a chain cannot be copied or moved.
class Chain : public ChainState {
 public:
  Chain(Device& on, const JobInput& from, const MemoryNeeds& job_needs);
  // Continues for another job from the state of `earlier`. The two chains share the signal, which must have
  // no deferred changes.
  Chain(const Chain& earlier, const JobInput& from, const MemoryNeeds& job_needs);
  Chain(const Chain&) = delete;
  Chain& operator=(const Chain&) = delete;

  Device& device;
  const JobInput& input;
  MemoryNeeds needs;
  MemoryPlan memory{};

  // Whether the program's rules or an override made the channel bad, even if it has been interpolated since.
  bool is_marked_bad(Index row) const;
  // Whether it stays bad whatever an override lists: channels.tsv marks it so, or it has no signal.
  bool is_beyond_overrides(Index row) const;
  // Whether the channel is marked bad and has not been interpolated.
  bool is_bad(Index row) const { return is_marked_bad(row) && !channel_states[row].interpolated; }
  // Why a channel that is marked bad is so.
  std::string reason_for(Index row) const {
    return channel_states[row].bad_reason.empty() ? bad_reason::override : channel_states[row].bad_reason;
  }
  std::vector<Index> good_rows(const std::vector<Index>& among) const;
  std::vector<Index> good_rows(const ChannelSet& among) const {
    return good_rows(among.select(input.channels));
  }
  std::vector<Index> good_rows() const { return good_rows(multiples(size_of(input.channels), 1)); }
  Strings names(const std::vector<Index>& rows) const;
  // The good rows of every patch (group of electrodes) that holds one of these rows. If no patch holds any,
  // all good rows.
  std::vector<Index> patches_around(const std::vector<Index>& rows) const;
  // The parts of the signal that are unusable in any of these rows, by reason. A trial that touches several
  // is dropped for the first reason in the list.
  std::vector<LostStretches> lost_stretches(const std::vector<Index>& rows) const;

  // Weighted sums of the channels (sums x samples): `weights` (sums x all rows) times the signal.
  Buffer<float> mixed(const Matrix& weights) const;
  // Widens `weights` (any number x rows.size()) to all rows of the signal, with zeros for the others.
  Matrix over_all_rows(const Matrix& weights, const std::vector<Index>& rows) const;
  // For each of the ascending `columns`, the first column of the window `around` it. Windows that would cross
  // a break or an end of the signal are left out.
  std::vector<Index> window_starts(const std::vector<Index>& columns, Range around) const;
};

}  // namespace myelo
