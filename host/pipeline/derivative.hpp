// The files at the top of the output folder. Several commands may write there at once.
#pragma once

#include "host/group/analyses.hpp"
#include "host/pipeline/request.hpp"

namespace myelo {

Origin origin_of(const Dataset& dataset);

// Writes what makes the folder a BIDS derivative. The caller holds its lock.
void describe_derivative(const Request& request);

// Before any work: describes the folder and, if `changing`, removes the tables that would go stale.
void open_derivative(const Request& request, bool changing);
// After it: sets stale results aside, and writes the tables, reports and provenance from the others.
Collection close_derivative(const Request& request, const std::function<Device&()>& device);

}  // namespace myelo
