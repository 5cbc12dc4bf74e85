// Computes the jobs of one participant and task. The recordings are read once for all, and a stage that
// several have in common runs once.
#pragma once

#include <list>

#include "host/execute/job_output.hpp"
#include "host/stream/load.hpp"

namespace myelo {

// Bad data and device errors do not throw, but are stored as failed conditions. If the device runs out of
// memory, the unfinished jobs are tried again with a smaller budget.
void process_jobs(std::list<Assignment>& assignments, Device& device, Index budget_bytes,
                  const ProgressReport& report);

}  // namespace myelo
