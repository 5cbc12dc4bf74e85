// The parts of opening a job that concern its channels: which it takes from its runs, and where they lie.
#pragma once

#include "host/bids/dataset.hpp"
#include "host/plan/job_input.hpp"
#include "host/plan/open_job.hpp"
#include "host/plan/plans.hpp"

namespace myelo {

// Why the chain does not apply to the participant, who lacks channels that it needs. Empty if it applies.
std::string unmet_need(const ChainPlan& plan, const JobInput& input);
// Sets the job's channels, its ECG and each run's picks.
void pick_channels(const ChainPlan& plan, OpenedJob& opened);
// Adds a mismatch for each channel that the chain or a step names and the job lacks.
void check_channel_names(const ChainPlan& plan, OpenedJob& opened);
// Takes positions from the recipe, or else from the dataset, or else from the standard 10-05 names.
void place_channels(const Dataset& dataset, const ChainPlan& plan, OpenedJob& opened);

// Adds a mismatch if the job lacks this channel, which the recipe's `key` names.
void require_channel(const ChainPlan& plan, const std::string& key, const std::string& name,
                     Mismatch::Effect effect, OpenedJob& opened);
// The mismatch for an event label that `subject` names and no event has.
Mismatch missing_label(const std::string& subject, const std::string& label, const Strings& known);

}  // namespace myelo
