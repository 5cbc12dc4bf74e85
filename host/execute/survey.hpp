// Looks at the headers of all pending jobs before any work starts, to find mistakes early and to estimate the
// needs.
#pragma once

#include <memory>

#include "host/execute/request.hpp"
#include "host/plan/job.hpp"
#include "host/stream/memory_plan.hpp"

namespace myelo {

// What one pending job is expected to need.
struct JobEstimate {
  const Job* job = nullptr;
  MemoryPlan plan{};
  Index least_bytes = 0;  // the smallest memory budget that would do
  Index output_bytes = 0;
  std::string problem{};  // why the job will fail or be skipped, if that is known
};

// Returns an estimate for each pending job. Throws a UsageError if the recipe asks for something that no
// participant has, or if the memory budget is too small.
std::vector<JobEstimate> survey(const Request& request, const std::vector<const Job*>& pending,
                                const Device& device);

// The sizes of the results that the group level reads, once all participants are done.
struct GroupEstimate {
  Index subjects = 0;
  Index jobs = 0;
  Index all_bytes = 0;
  Index largest_subject_bytes = 0;
  Index average_bytes =
      0;  // of all participants' averages in the chain and condition where those are largest
};

GroupEstimate estimate_group(const Request& request);

// Each device gets an equal share of the memory budget. This drops devices until that share is enough for
// every job.
void fit_devices_to_budget(const Request& request, const std::vector<JobEstimate>& estimates,
                           std::vector<std::unique_ptr<Device>>& devices);

}  // namespace myelo
