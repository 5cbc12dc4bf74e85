// One job's signal on its way through the steps, with all that they find out about it.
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

// Reasons for which a channel is bad that other code needs to recognise. Steps add their own.
namespace bad_reason {
inline constexpr const char* marked = "marked";  // in channels.tsv
inline constexpr const char* absent = "absent";  // from the chains that this one joins
inline constexpr const char* override = "override";
}  // namespace bad_reason

struct ChannelState {
  std::string bad_reason{};  // empty if the rules found it good
  bool interpolated = false;
  bool lost = false;             // so bad that no override can bring it back
  std::vector<Range> damaged{};  // columns that are not finite in the file
  std::vector<Range> loud{};
  std::vector<Range> flat{};  // where it stands still, as at the amplifier's limit
  double flat_share = 0;
  bool at_limit = false;      // whether it is flat at its highest or lowest level
  Index bridged_to = -1;      // the row that electrode gel joins it to
  double deviation_uv = NAN;  // typical of its raw signal, if that is sound
  double drift_uv = 0;        // the typical change of its raw level from one second to the next
  double noise_ratio = NAN;   // its typical deviation over that of its patch's median channel

  // The first reason stays.
  void mark_bad(const char* reason) { bad_reason = bad_reason.empty() ? reason : bad_reason; }
};

// A trial that touches any of these columns is dropped, for this reason.
struct LostStretches {
  std::string reason;
  std::vector<Range> columns;
};

class Chain;
// Writes more arrays for one condition. `stimuli` are the columns of its kept trials.
using ConditionOutput =
    std::function<void(const Chain&, const std::vector<Index>& stimuli, const ConditionArrays&)>;

// What the steps so far have made and found. Jobs that begin with the same steps share it, and copy it where
// they part.
struct ChainState {
  Choices choices;
  std::vector<ChannelState> states;  // for each row
  std::shared_ptr<SignalStore> signal{};
  std::vector<Tail> tails{};  // of the stimulus artifact, whether subtracted or kept

  std::vector<Index> r_peaks{};
  std::vector<Range> beatless{};  // where no lead shows a heartbeat
  Index unclear_beats = 0;
  Index gate = 0;  // a stimulus within this many samples of an R-peak is dropped

  std::vector<LostStretches> gaps{};       // besides those of single channels
  std::map<Index, std::string> dropped{};  // why a step dropped a trial, by the column of its stimulus
  Span dropped_epoch_ms{};                 // the epochs of those trials
  std::map<std::string, std::map<Index, std::string>>
      false_triggers{};  // why, by the run's name and the sample

  // For sweeps and comparisons.
  double heartbeat_removal_seconds = 0;
  std::map<Index, std::vector<double>> raw_beats{};  // the mean beat of some rows, before any cleaning
  // Room for what a step has learnt from the signal as it is now, if its variants can use that too. Else
  // null.
  std::shared_ptr<std::any> shared_by_variants{};

  SignalQuality quality{};
  StepArrays step_arrays{};
  std::vector<ConditionOutput> condition_outputs{};
  Notes notes{};
  bool partial = false;
};

// Changes of the signal may be put off, and refer to the chain. So a chain never moves.
class Chain : public ChainState {
 public:
  Chain(Device& on, const JobInput& from, const MemoryNeeds& job_needs);
  // Goes on for another job from where `earlier` has got to. The two share the signal, which must be settled.
  Chain(const Chain& earlier, const JobInput& from, const MemoryNeeds& job_needs);
  Chain(const Chain&) = delete;
  Chain& operator=(const Chain&) = delete;

  Device& device;
  const JobInput& input;
  MemoryNeeds needs;
  MemoryPlan memory{};

  // By the rules or by an override, even if it has been interpolated since.
  bool is_marked_bad(Index row) const;
  // Marked bad, and not interpolated.
  bool is_bad(Index row) const { return is_marked_bad(row) && !states[row].interpolated; }
  // Why it is marked bad.
  std::string reason_for(Index row) const {
    return states[row].bad_reason.empty() ? bad_reason::override : states[row].bad_reason;
  }
  std::vector<Index> good_rows(const std::vector<Index>& among) const;
  std::vector<Index> good_rows(const ChannelSet& among) const {
    return good_rows(among.select(input.channels));
  }
  std::vector<Index> good_rows() const { return good_rows(multiples(size_of(input.channels), 1)); }
  Strings names(const std::vector<Index>& rows) const;
  // The good rows of the patches that hold any of these rows. All good rows, if no patch does.
  std::vector<Index> patches_around(const std::vector<Index>& rows) const;
  // What these rows have lost, by reason. Of the reasons that apply to a trial, the first counts.
  std::vector<LostStretches> lost_stretches(const std::vector<Index>& rows) const;

  // Weighted sums of the channels: `weights` (sums x all rows) times the signal.
  Buffer<float> mixed(const Matrix& weights) const;
  // Widens `weights` (any number x rows.size()) to all rows of the signal, with zeros for the others.
  Matrix over_all_rows(const Matrix& weights, const std::vector<Index>& rows) const;
  // The starts of the windows that span `around` each of these columns, for those that lie within one
  // stretch.
  std::vector<Index> window_starts(const std::vector<Index>& columns, Range around) const;
};

}  // namespace myelo
