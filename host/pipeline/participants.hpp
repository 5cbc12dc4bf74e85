// The participant level: each subject's pending jobs, dealt among the devices.
#pragma once

#include "host/pipeline/request.hpp"
#include "kernels/device.hpp"

namespace myelo {

// A request with the jobs that it still has to do.
struct Pending {
  const Request* request;
  std::vector<const Job*> jobs;
};

// So many requests at a time share one read of the files, and hold their results open.
inline constexpr Index variants_at_once = 64;

// The participant level: the subjects are dealt among the devices. `pending` holds `base` itself, or variants
// of it.
void process_subjects(const Request& base, const std::vector<Pending>& pending,
                      const std::vector<std::unique_ptr<Device>>& devices);

// Makes the subject's files hold exactly its current entries, and returns them. Stale ones are set
// aside, where a return to their settings finds them again. The caller holds the subject's lock.
std::vector<Entry> reconcile(const Request& request, const SubjectSession& subject);

}  // namespace myelo
