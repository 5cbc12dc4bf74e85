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

// What the job's files hold now. It is taken before they are read, so that a change during the work shows
// next time.
struct JobFiles {
  JobFiles(const Request& request, const Job& job);

  ByName<std::string> fingerprints;
  Strings unavailable_runs;
};

// What a condition's results would be made from now.
Provenance provenance_of(const Request& request, const Job& job, const JobFiles& files,
                         const std::string& condition);

// Whether the dataset still has runs of the participant and task that the result was made from.
bool is_of_dataset(const Request& request, const SubjectSession& subject, const Summary& summary);

// Why a result is not what this recipe, these inputs and this program would give; empty if it is.
std::string why_stale(const Request& request, const SubjectSession& subject, const Result& result);

// A participant's current results, from the results file and from the file that was set aside when settings
// last changed.
std::vector<Result> current_results(const Request& request, const SubjectSession& subject);

// If a task's event labels could not be read, it has no conditions, so its failure is stored under its own
// name.
bool is_failure_of_whole_task(const Job& job, const Summary& summary);

struct Reuse {
  Strings conditions;     // the conditions that need no more work
  bool complete = false;  // whether those are all of the job's selected conditions
};

// Which of the job's conditions are covered by the participant's `current` results. With `takes_unfinished`,
// a result also counts if it would be redone only for --redo, for --save, or because more data may be there
// now.
Reuse reusable(const Request& request, const Job& job, const std::vector<Result>& current,
               bool takes_unfinished = false);

// A run that one of the job's `current` results was made from, and that cannot be read now; empty if there is
// none. Doing the job again would then make that result worse.
std::string run_lost_since(const Request& request, const Job& job, const std::vector<Result>& current);

// The selected jobs that have work left.
std::vector<const Job*> pending_jobs(const Request& request);
// Why such a job has work left, for --dry-run.
std::string why_pending(const Request& request, const Job& job);

}  // namespace myelo
