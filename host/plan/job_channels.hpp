// The part of opening a job that concerns channels: which to read from the recordings, and where the
// electrodes lie. A "mismatch" is something that the recipe asks for and the job's data lack.
#pragma once

#include "host/bids/dataset.hpp"
#include "host/plan/job_input.hpp"
#include "host/plan/open_job.hpp"
#include "host/plan/plans.hpp"

namespace myelo {

// If the participant lacks channels that the chain `needs`, returns the reason for skipping the chain.
// Otherwise returns an empty string.
std::string unmet_need(const ChainPlan& plan, const JobInput& input);
// The channels of type EEG whose names suggest that they are something else, such as VEOG or EXG3.
Strings doubtful_channels(const std::vector<Channel>& channels);
// Decides which channels and which ECG the job reads, and sets each run's `picks` to their indices.
void pick_channels(const ChainPlan& plan, OpenedJob& opened);
// Adds a mismatch for each channel that the chain or a step names and the job lacks.
void check_channel_names(const ChainPlan& plan, OpenedJob& opened);
// Sets the electrode positions from the recipe, or else from the dataset, or else from the standard 10-05
// names. The first of these that covers half the channels is used.
void place_channels(const Dataset& dataset, const ChainPlan& plan, OpenedJob& opened);

// Adds a mismatch if the job lacks the channel `name`. `key` is the recipe key that names the channel.
void require_channel(const ChainPlan& plan, const std::string& key, const std::string& name,
                     Mismatch::Effect effect, OpenedJob& opened);
// The mismatch for a label that no event has. `subject` is the recipe key or option that asks for the label.
Mismatch missing_label(const std::string& subject, const std::string& label, const Strings& known);

}  // namespace myelo
