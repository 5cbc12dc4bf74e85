// A plan is all of the recipe that a job may read, and the job's cache key is the hash of the plan. So no
// setting can change a result without changing its key. A ChainPlan covers the cleaning, which a task's
// conditions share, and a ConditionPlan what is then measured in one condition.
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
  Strings labels;  // of its events
  bool is_label =
      false;  // named after an event label, and not in the recipe. An event's alias then does not count.
  Index sham_triggers = 0;

  bool has(const Event& event) const {
    return contains(labels, event.label) || (!is_label && contains(labels, event.alias));
  }
};

struct PlannedStep {
  std::shared_ptr<const Step> step;
  StepInput given;
};

// A step's wish for an ECG. A chain takes the first of these that can be met.
struct EcgRequest {
  enum class Use {
    essential,       // in every run that has one
    for_benchmarks,  // its step is off, but a sweep or comparison still measures the heartbeat
    helpful,         // only if every run has one
  };
  Use use;
  std::string step;
  std::optional<std::string> channel;  // empty for the first good one of type ECG
};

struct ChainPlan {
  // A chain whose cleaned channels this one takes, less one of them.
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
  std::optional<double> rate_hz{};  // empty for the recordings' own
  bool conditions_from_labels = false;
  std::vector<Condition> conditions{};  // empty if they come from the labels
  std::vector<EcgRequest> ecg_requests{};
  std::vector<PlannedStep> steps{};  // that are turned on, without the one that cuts epochs
  std::vector<Join> joins{};
  // Only if sham triggers or injected responses need it.
  std::uint64_t seed = 0;
  // The chain's potentials, only if the heartbeat is measured at them for a sweep or comparison.
  NamedList<PotentialSettings> benchmark_potentials{};
};

struct ConditionPlan {
  std::string condition;
  std::uint64_t seed = 0;
  std::optional<Named<EpochSettings>> epochs{};
  NamedList<PotentialSettings> potentials{};
  std::optional<DetectionSettings> detection{};  // if there are potentials
  // Where its potentials are measured, in any chain with these channels. Trials are kept or dropped by these.
  ChannelSet measured_channels{};
  // For a rest recording: the chain's potentials with CCA, whose control it is.
  NamedList<PotentialSettings> controlled_potentials{};
  // The settings keys of the conditions from which its potentials take a filter or a latency.
  Strings trainer_keys{};
};

}  // namespace myelo
