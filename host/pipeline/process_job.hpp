// Computing jobs: one read for all, and each step that several have in common once.
#pragma once

#include <list>
#include "host/chain/load.hpp"
#include "host/pipeline/request.hpp"

namespace myelo {

// A job to be done, and where its results go.
struct Assignment {
  const Request& request;
  const Job& job;
  Strings skip;                // conditions that need no work
  std::vector<Entry> current;  // the subject's results so far
  const ResultsWriter& writer;
  std::function<void()> on_done;  // called once
  Value::List summaries{};        // of what was written
};

// All belong to one subject and task. Computes their selected conditions. Bad data and device errors
// become failed conditions.
void process_jobs(std::list<Assignment>& assignments, Device& device, Index budget_bytes,
                  const Report& report);

}  // namespace myelo
