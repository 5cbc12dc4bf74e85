// The participant level: deals the participants among the devices, and does each one's pending jobs.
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

// So many variants share one read of the recordings, and hold their results files open together.
inline constexpr Index variants_at_once = 64;

// `pending` holds `base` itself, or variants of it.
void process_subjects(const Request& base, const std::vector<Pending>& pending,
                      const std::vector<std::unique_ptr<Device>>& devices);

}  // namespace myelo
