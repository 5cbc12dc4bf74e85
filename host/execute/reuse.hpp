// Decides which stored results are "current", that is, the same as the request would compute now, and so
// which jobs are left to do.
#pragma once

#include "host/bids/dataset.hpp"
#include "host/execute/request.hpp"
#include "host/plan/job.hpp"
#include "host/results/results_file.hpp"
#include "host/results/summary.hpp"
#include "host/support/field_types.hpp"

namespace myelo {

// What a condition's results would be made from now. `inputs` are the fingerprints of the job's files.
Provenance provenance_of(const Request& request, const Job& job, const ByName<std::string>& inputs,
                         const std::string& condition);

// Whether a result is what this recipe, these inputs and this program would give.
bool is_current(const Request& request, const SubjectSession& subject, const Summary& summary);

// A participant's current results, from the results file and from the file that was set aside when settings
// last changed.
std::vector<Result> current_results(const Request& request, const SubjectSession& subject);

struct Reuse {
  Strings conditions;     // the conditions that need no more work
  bool complete = false;  // whether those are all of the job's selected conditions
};

// Which of the job's conditions are covered by the participant's `current` results.
Reuse reusable(const Request& request, const Job& job, const std::vector<Result>& current);

// The selected jobs that have work left.
std::vector<const Job*> pending_jobs(const Request& request);

}  // namespace myelo
