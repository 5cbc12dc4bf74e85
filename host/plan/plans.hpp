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
  Index sham_triggers = 0;   // for a rest recording: how many triggers are placed at random times
  std::string query{};       // what its events must meet besides; empty for nothing
  ByName<double> weights{};  // only for a contrast: the weight of each condition in it

  bool selects_events() const { return !labels.empty() || !query.empty(); }
  bool has_label_of(const Event& event) const {
    const auto is_named = [&](const std::string& label) { return contains(labels, label); };
    return is_named(event.label) ||
           (!is_label && (is_named(event.alias) || std::ranges::any_of(event.other_labels, is_named)));
  }
  bool has(const Event& event) const {
    if (event.marks_bad_stretch) return false;
    return query.empty() ? has_label_of(event)
                         : contains(event.queries, query) && (labels.empty() || has_label_of(event));
  }
};

// The task of the job that makes a chain's contrasts. It reads no recording, only the other jobs' results.
inline constexpr const char* contrasts_task = "(contrasts)";

// How a job's recordings are read.
struct ReadingPlan {
  std::string label_column = "auto";
  bool channels_by_position = false;
  EventSettings events{};
  ChannelEdits channel_edits{};
  // The BIDS entities in which the job's runs may differ, besides `run`.
  Strings pooled_entities{};
  // Whether a run without any of the conditions' events is cleaned too.
  bool keeps_eventless_runs = false;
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
  std::string task;  // with any entities that select the runs, as in "tms_acq-sham"
  Purpose purpose = Purpose::run;
  ReadingPlan reading{};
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
  // For a contrast, also those of its conditions.
  Strings trainer_keys{};
  // The potentials that are measured in the contrasts that this condition is part of.
  NamedList<PotentialSettings> contrast_potentials{};
  // Whether the chain lists a step that rejects trials, and has it turned off.
  bool skips_rejection = false;
  // Only for a contrast: whether a step makes each channel depend on which of the others are good.
  bool mixes_all_channels = false;
};

}  // namespace myelo
