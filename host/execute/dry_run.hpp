// What `myelo run --dry-run` prints.
#pragma once

#include "host/execute/request.hpp"
#include "host/execute/survey.hpp"

namespace myelo {

// A table of the selected jobs, and the totals to be read, held in memory and written. `estimates` are those
// of the pending jobs.
std::string describe_work(const Request& request, const std::vector<JobEstimate>& estimates);

}  // namespace myelo
