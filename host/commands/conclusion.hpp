// What the commands print at their end.
#pragma once

#include "host/execute/request.hpp"
#include "host/group/study_results.hpp"
#include "host/results/summary.hpp"
#include "host/support/files.hpp"

namespace myelo {

// Prints the short form of the results of `myelo run`, and returns the exit status.
int print_conclusion(const Request& request, const StudyResults& study);

// Prints how many results are done, partial and failed, and where they are stored. Returns the exit status,
// which is 1 if any is partial or failed.
int print_counts(const Request& request, const std::vector<State>& states, const Path& report);

}  // namespace myelo
