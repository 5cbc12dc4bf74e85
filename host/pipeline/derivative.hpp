// The files at the top of the output folder. Several commands may write there at once.
#pragma once

#include "host/pipeline/request.hpp"
#include "host/group/analyses.hpp"

namespace myelo {

struct Outcome {
  Tables tables;
  GroupFindings group;
};

// Before any work: describes the folder and, if `changing`, removes the tables that would go stale.
void open_derivative(const Request& request, bool changing);
// After it: sets stale results aside, and writes the tables and provenance from the others.
Outcome close_derivative(const Request& request, const std::function<Device&()>& device);

}  // namespace myelo
