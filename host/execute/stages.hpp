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
  std::string key;   // equal for stages that do the same to the same signal, which jobs then share
  bool changes_signal;
  std::function<void(Chain&)> run;
};

// `steps` are the plan's, once they have been prepared.
std::vector<Stage> stages_of(const ChainPlan& plan, const JobInput& input,
                             const std::vector<PlannedStep>& steps);

// The fixed filters among those steps, in order.
std::vector<LinearFilter> filters_of(const std::vector<PlannedStep>& steps, double rate_hz);

}  // namespace myelo
