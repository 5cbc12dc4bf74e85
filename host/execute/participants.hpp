// The participant level: distributes the participants over the devices, and runs each participant's pending
// jobs.
#pragma once

#include <memory>

#include "host/execute/request.hpp"
#include "host/plan/job.hpp"

namespace myelo {

// A request with the jobs that it still has to do.
struct Pending {
  const Request* request;
  std::vector<const Job*> jobs;
};

// The most variants of a sweep that share one read of the recordings. Each keeps a results file open
// meanwhile.
inline constexpr Index variants_at_once = 64;

// The requests in `pending` are either `base` itself, or variants of it in a sweep or comparison.
void process_subjects(const Request& base, const std::vector<Pending>& pending,
                      const std::vector<std::unique_ptr<Device>>& devices);

}  // namespace myelo
