// Looks at the headers of all pending jobs before any work starts, to find mistakes early and to estimate the
// needs.
#pragma once

#include <memory>

#include "host/execute/request.hpp"
#include "host/plan/job.hpp"
#include "host/stream/memory_plan.hpp"

namespace myelo {

struct Estimate {
  const Job* job = nullptr;
  MemoryPlan plan{};
  Index least_bytes = 0;  // of memory
  Index output_bytes = 0;
  std::string problem{};  // why it will fail, if that is known
};

// Throws a UsageError for a demand of the recipe that no job can meet, and for too small a budget.
std::vector<Estimate> survey(const Request& request, const std::vector<const Job*>& pending,
                             const Device& device);

// Each device works within an equal share of the budget, so this drops those for which that is too little.
void fit_devices_to_budget(const Request& request, const std::vector<Estimate>& estimates,
                           std::vector<std::unique_ptr<Device>>& devices);

}  // namespace myelo
