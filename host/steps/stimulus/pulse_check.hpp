// Looks for the stimulus artifact at each trigger of one label, to tell true triggers from false ones. The
// artifact is recognised by its "pulse": an abrupt step in the raw signal.
#pragma once

#include <map>
#include <optional>
#include <set>

#include "host/plan/job_input.hpp"
#include "host/results/arrays.hpp"
#include "host/signal/pulses.hpp"
#include "host/stream/trial_reader.hpp"
#include "host/support/numeric.hpp"

namespace myelo {

// The reasons for which a trigger is false.
namespace trigger_fault {
inline constexpr const char* no_stimulus = "no stimulus";
inline constexpr const char* doubled = dropped::doubled_trigger;
inline constexpr const char* mistimed = "mistimed trigger";
}  // namespace trigger_fault

// The false triggers, each with its reason from `trigger_fault`.
using TriggerFaults = std::map<RunSample, std::string>;

class PulseCheck {
 public:
  // `pulse.rows` are indices into `channels`. Of `all_triggers`, those too near an end of their recording are
  // not checked. `host` works in the host's memory.
  PulseCheck(Device& host, const JobInput& input, const Strings& channels, Pulse pulse,
             const std::vector<RunSample>& all_triggers);

  // Labels may differ in lag, but share one stimulus window. So this label's stimuli are bridged this many
  // samples after their triggers.
  Index extra_lag = 0;

  // The triggers that are checked, ascending.
  const std::vector<RunSample>& triggers() const { return triggers_; }

  // Adds the position of each pulse that clearly follows its trigger.
  void add_clear_pulses(std::set<RunSample>& clear_pulses) const;

  // The false triggers, given the `clear_pulses` of all labels. For each mistimed trigger, `true_onsets` gets
  // the sample at which its stimulus is to be bridged. Returns nothing if many triggers seem false while many
  // artifacts are faint, as a weak stimulus then cannot be told from a missing one.
  std::optional<TriggerFaults> find_faults(const std::set<RunSample>& clear_pulses,
                                           std::vector<RunSample>& true_onsets) const;

  // Searches these samples of a run for pulses, and returns the samples at which to bridge them.
  std::vector<RunSample> pulses_between(Index run, Range samples) const;

 private:
  // The most abrupt sample near a trigger. Abruptness is in units of the channel's ordinary step from one
  // sample to the next.
  struct SharpestStep {
    RunSample at;
    double abruptness = 0;
    double background = 0;  // the median abruptness of the samples that were searched
  };

  // The usual distance in samples from a trigger to its pulse.
  Index lag() const { return pulse_.peak; }
  // The window, in ms from a trigger, that reaches `reach_ms` to either side of the usual pulse.
  Span search_window(double reach_ms) const;
  std::vector<SharpestStep> sharpest_steps(const std::vector<RunSample>& centres, double reach_ms) const;

  // In these three, `i` is an index into the triggers.
  bool has_clear_pulse(Index i) const;
  // Whether the trigger's pulse is only just above the noise.
  bool has_faint_pulse(Index i) const;
  // Why a trigger without a clear pulse is false. Null if its stimulus is there, but weak.
  const char* fault_of(Index i, const std::set<RunSample>& clear_pulses,
                       std::vector<RunSample>& true_onsets) const;

  // Where neighbouring triggers have the same pulse, keeps the one nearest to the usual distance from it, and
  // adds the others to `faults`.
  void add_doubled_triggers(TriggerFaults& faults) const;

  TrialReader reader_;
  Pulse pulse_;
  double tolerance_ms_;  // how far a pulse may lie from the usual lag
  std::vector<RunSample> triggers_;
  std::vector<SharpestStep> steps_;  // for each trigger, within that tolerance
  double usual_abruptness_ = 0;      // of a true stimulus
};

}  // namespace myelo
