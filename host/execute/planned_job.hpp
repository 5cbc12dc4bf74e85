// A job whose recordings are open, with the plans of its conditions. From here on, nothing reads the recipe.
#pragma once

#include "host/execute/request.hpp"
#include "host/plan/job.hpp"
#include "host/plan/open_job.hpp"
#include "host/plan/plans.hpp"
#include "host/stream/memory_plan.hpp"

namespace myelo {

struct PlannedJob : OpenedJob {
  // Its mismatches include those of the epochs and the potentials.
  PlannedJob(const Request& request, const Job& of, Opening opening);

  const Job& job;
  std::vector<ConditionPlan> condition_plans;  // for each of the input's conditions

  const ChainPlan& plan() const { return *job.plan; }
  // For its steps and its measurements. It must have runs.
  MemoryNeeds memory_needs() const;
};

}  // namespace myelo
