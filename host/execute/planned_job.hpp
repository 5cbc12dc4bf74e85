// A job whose recordings are open, with a plan for each of its conditions. Once it is built, the job needs
// nothing more from the recipe.
#pragma once

#include "host/execute/request.hpp"
#include "host/plan/job.hpp"
#include "host/plan/open_job.hpp"
#include "host/plan/plans.hpp"
#include "host/stream/memory_plan.hpp"

namespace myelo {

struct PlannedJob : OpenedJob {
  // Opens the recordings. Whatever the epochs or the potentials need and the recordings lack is added to
  // `mismatches`.
  PlannedJob(const Request& request, const Job& of, OpenPurpose opening);

  const Job& job;
  std::vector<ConditionPlan> condition_plans;  // for each of the input's conditions

  const ChainPlan& plan() const { return *job.plan; }
  // `condition` must be one of the input's.
  const ConditionPlan& plan_of(const Condition& condition) const {
    return *first_where(condition_plans,
                        [&](const ConditionPlan& own) { return own.condition == condition.name; });
  }
  // The memory that the job's steps and measurements need. The job must have at least one run.
  MemoryNeeds memory_needs() const;
};

}  // namespace myelo
