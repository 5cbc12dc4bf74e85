// Turns a job's steps into stages: the passes over the signal between loading it and cutting the epochs.
#pragma once

#include <functional>

#include "host/plan/job_input.hpp"
#include "host/plan/plans.hpp"
#include "host/signal/transform.hpp"
#include "host/stream/chain.hpp"

namespace myelo {

struct Stage {
  std::string name;  // for the progress bar
  std::string key;   // a hash of the work; jobs with the same signal and key share the stage
  bool changes_signal;
  std::function<void(Chain&)> run;
};

// `steps` are the plan's steps as prepare_steps() returns them.
std::vector<Stage> stages_of(const ChainPlan& plan, const JobInput& input,
                             const std::vector<PlannedStep>& steps);

// The filters of the steps that are fixed filters, in order.
std::vector<LinearFilter> filters_of(const std::vector<PlannedStep>& steps, double rate_hz);

}  // namespace myelo
