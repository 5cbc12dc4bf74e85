// The files at the top of the output folder, which is a BIDS derivative. Several commands may write there at
// once, so they take a lock.
#pragma once

#include <functional>

#include "host/execute/request.hpp"
#include "host/group/study_results.hpp"

namespace myelo {

// Writes what BIDS asks of a derivative. The caller holds the lock.
void describe_derivative(const Request& request);

// Before any work: describes the folder. If results are `changing`, it removes the tables that would go
// stale.
void open_derivative(const Request& request, bool changing);

// After the work: sets stale results aside, and writes the tables, reports and provenance from the others.
// `device` is called if the group level has work.
StudyResults close_derivative(const Request& request, const std::function<Device&()>& device);

}  // namespace myelo
