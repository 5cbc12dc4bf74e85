// What the commands print at their end.
#pragma once

#include "host/execute/request.hpp"
#include "host/group/study_results.hpp"
#include "host/results/summary.hpp"
#include "host/support/files.hpp"

namespace myelo {

// Prints the short form of the results of `myelo run`, and returns the exit status.
int print_conclusion(const Request& request, const StudyResults& study);

// How one result went.
struct Outcome {
  State state;
  std::string message;
};

// Prints how many results are done, partial and failed, and where they are stored. Returns the exit status,
// which is 1 if any is partial or failed, and internal_error_status if a bug was the cause.
int print_counts(const Request& request, const std::vector<Outcome>& outcomes, const Path& report);

// Warns if another version of myelo made any of the results.
void warn_of_version(const std::vector<SubjectSummaries>& results);

}  // namespace myelo
