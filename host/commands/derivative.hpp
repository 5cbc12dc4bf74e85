// The files at the top of the output folder, which is a BIDS derivative. Several commands may write there at
// once, so they take a lock.
#pragma once

#include <functional>

#include "host/execute/request.hpp"
#include "host/group/study_results.hpp"

namespace myelo {

// Removes the temporary files that a killed command left.
void remove_abandoned_files(const Request& request);

// Prepares the folder before any work, and stores the recipe in it. If results are `changing` or the recipe
// differs from the stored one, it removes the tables that would go stale.
void open_derivative(const Request& request, bool changing);

// Finishes the folder after the work: sets stale results aside, and writes the tables, reports and provenance
// from the current ones. `device` is called only if the group level needs to compute.
StudyResults close_derivative(const Request& request, const std::function<Device&()>& device);

}  // namespace myelo
