// A plan holds all the settings that a job may read, and the job's cache key is the hash of the plan. So no
// setting can change a result without changing its key. A ChainPlan covers the cleaning, which a task's
// conditions share. A ConditionPlan covers what is then measured in one condition.
#pragma once

#include <memory>
#include <optional>

#include "host/bids/sidecars.hpp"
#include "host/formats/recording.hpp"
#include "host/recipe/channel_set.hpp"
#include "host/recipe/named.hpp"
#include "host/recipe/settings.hpp"
#include "host/recipe/step.hpp"
#include "host/recipe/step_input.hpp"
#include "host/results/summary.hpp"
#include "host/spatial/positions.hpp"
#include "host/support/field_types.hpp"

namespace myelo {

struct Condition {
  std::string name;
  Strings labels;  // the labels of the condition's events
  // Whether the condition was made from an event label, and not defined in the recipe. It then ignores the
  // events' aliases.
  bool is_label = false;
  Index sham_triggers = 0;  // for a rest recording: how many triggers are placed at random times

  bool has(const Event& event) const {
    return contains(labels, event.label) || (!is_label && contains(labels, event.alias));
  }
};

struct PlannedStep {
  std::shared_ptr<const Step> step;
  StepInput given;
};

// A step's request for an ECG channel. A chain reads the ECG of the first request that can be met.
struct EcgRequest {
  enum class Use {
    essential,       // the ECG is read from every run that has one
    for_benchmarks,  // the step is off, but a sweep or comparison still measures the heartbeat
    helpful,         // the step can do without; an unnamed ECG is read only if every run has one
  };
  Use use;
  std::string step;
  std::optional<std::string> channel;  // empty for the first good channel of type ECG
};

struct ChainPlan {
  // Another chain whose cleaned channels this one takes. The channel `reference` is subtracted from each.
  struct Join {
    std::shared_ptr<const ChainPlan> chain;
    std::string reference;
  };

  std::string chain;
  std::string task;
  Purpose purpose = Purpose::run;
  SidecarOptions sidecars{};
  ChannelSet channels{};
  ChannelSet needs{};
  ByName<Position> positions_mm{};
  std::optional<double> rate_hz{};  // empty to keep the recordings' rate
  bool conditions_from_labels = false;
  std::vector<Condition> conditions{};  // empty if the conditions come from the event labels
  std::vector<EcgRequest> ecg_requests{};
  std::vector<PlannedStep> steps{};  // the steps that are turned on, except the one that cuts epochs
  std::vector<Join> joins{};
  // The seed is 0 unless sham triggers, a sweep or a comparison may use it.
  std::uint64_t seed = 0;
  // The chain's potentials, at whose channels a sweep or comparison measures the heartbeat. Empty otherwise.
  NamedList<PotentialSettings> benchmark_potentials{};
};

struct ConditionPlan {
  std::string condition;
  std::uint64_t seed = 0;
  std::optional<Named<EpochSettings>> epochs{};
  NamedList<PotentialSettings> potentials{};
  std::optional<DetectionSettings> detection{};  // set only if there are potentials
  // The channels of this condition's potentials, in all chains with the same channel list. Whether a trial is
  // kept depends on the groups of electrodes (patches) that hold these channels.
  ChannelSet measured_channels{};
  // Only for a rest recording: the chain's potentials with CCA, for which the recording serves as a control.
  NamedList<PotentialSettings> controlled_potentials{};
  // The settings keys of the conditions from which the potentials take a CCA filter or a latency.
  Strings trainer_keys{};
};

}  // namespace myelo
