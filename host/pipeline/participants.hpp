// The participant level: each sitting's pending jobs, dealt among the devices.
#pragma once

#include "host/pipeline/request.hpp"
#include "kernels/device.hpp"

namespace myelo {

void process_sittings(const Request& request, const std::vector<const Job*>& pending,
                      const std::vector<std::unique_ptr<Device>>& devices);

// Makes the sitting's files hold exactly its current entries, and returns them. Stale ones are set
// aside, where a return to their settings finds them again. The caller holds the sitting's lock.
std::vector<Entry> reconcile(const Request& request, const Sitting& sitting);

}  // namespace myelo
