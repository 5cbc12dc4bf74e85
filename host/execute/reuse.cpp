#include "host/execute/reuse.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "host/bids/sidecars.hpp"
#include "host/execute/options.hpp"
#include "host/plan/input_keys.hpp"
#include "host/plan/planning.hpp"
#include "host/plan/plans.hpp"
#include "host/results/output_folder.hpp"
#include "host/support/cache_key.hpp"
#include "host/support/files.hpp"
#include "host/support/version.hpp"

namespace myelo {
namespace {

// Whether the result was computed without something that may be available now: a run, or the condition that a
// potential is trained on.
bool could_be_better(const Request& request, const Job& job, const Summary& summary) {
  const std::vector<const Run*> runs = job.runs_relied_on();
  return summary.untrained || std::any_of(runs.begin(), runs.end(), [&](const Run* run) {
           return contains(summary.absent_runs, run->name()) &&
                  (request.options.fetch || is_available(request.dataset(), *run));
         });
}

// Whether --save asks for a file that is missing, or was made from other settings or inputs.
bool lacks_saved_data(const Request& request, const Job& job, const Summary& summary) {
  const bool lacks_continuous = request.options.saves(SavedData::continuous) &&
                                summary.state != State::skipped &&
                                saved_key(request.continuous_file(job)) != summary.made_from.continuous_key;
  const bool lacks_epochs =
      request.options.saves(SavedData::epochs) && summary.has_trials() &&
      saved_key(request.epochs_file(job, summary.condition)) != summary.made_from.epochs_key;
  return lacks_continuous || lacks_epochs;
}

}  // namespace

Provenance provenance_of(const Request& request, const Job& job, const ByName<std::string>& inputs,
                         const std::string& condition) {
  const std::string settings = settings_key(request.recipe(), *job.plan, condition);
  const std::string overrides = overrides_key(job, condition);
  return {.program = build_identity(),
          .purpose = request.purpose,
          .settings_key = settings,
          .overrides_key = overrides,
          .inputs = inputs,
          .continuous_key = cache_key(build_identity(), *job.plan, overrides_key(job, ""), inputs),
          .epochs_key = cache_key(build_identity(), settings, overrides, inputs)};
}

bool is_current(const Request& request, const SubjectSession& subject, const Summary& summary) {
  const Provenance& made_from = summary.made_from;
  const bool group_only = !request.options.does_participants();
  if (made_from.purpose != request.purpose || !has_settings_of(request.recipe(), summary)) return false;
  // The group level accepts results from any release.
  if (!group_only && made_from.program != build_identity()) return false;
  const Job* job = request.study->find_job(subject, summary.chain, summary.task);
  if (job == nullptr) return true;  // its recordings were removed after use
  if (!summary.label.empty() &&
      job->naming->condition_for(job->task(), summary.label).name != summary.condition)
    return false;
  // Overrides are compared only for selected results, since another command with other overrides may have
  // made the rest. The group level compares them only if it was given some.
  const bool compares_overrides = request.selection.has(*job) &&
                                  request.selection.has_condition(summary.condition, summary.label) &&
                                  (!group_only || !request.options.overrides.empty());
  if (compares_overrides && made_from.overrides_key != overrides_key(*job, summary.condition)) return false;
  return made_from.inputs == fingerprints(request.dataset(), *job);
}

std::vector<Result> current_results(const Request& request, const SubjectSession& subject) {
  std::vector<Result> current;
  for (const Path& path : {request.out.results(subject), request.out.superseded(subject)}) {
    for (Result& result : read_results(path)) {
      const Summary& summary = result.summary;
      const bool is_taken = find_result(current, summary.chain, summary.condition) != nullptr;
      const bool is_old_failure = summary.state == State::failed && path != request.out.results(subject);
      if (!is_taken && !is_old_failure && is_current(request, subject, summary))
        current.push_back(std::move(result));
    }
  }
  return current;
}

Reuse reusable(const Request& request, const Job& job, const std::vector<Result>& current) {
  Reuse reuse;
  std::vector<Condition> conditions = job.plan->conditions;
  for (const Result& result : current) {
    const Summary& summary = result.summary;
    if (!job.owns(summary) || summary.state == State::failed) continue;
    // If the conditions come from event labels, a stored result lists them.
    if (conditions.empty()) {
      for (const std::string& label : summary.labels)
        conditions.push_back(job.naming->condition_for(job.task(), label));
    }
    if (!could_be_better(request, job, summary) && !lacks_saved_data(request, job, summary))
      reuse.conditions.push_back(summary.condition);
  }
  reuse.complete = !conditions.empty() &&
                   std::all_of(conditions.begin(), conditions.end(), [&](const Condition& condition) {
                     return !request.selection.has(condition) || contains(reuse.conditions, condition.name);
                   });
  return reuse;
}

std::vector<const Job*> pending_jobs(const Request& request) {
  if (!request.options.does_participants()) return {};
  std::vector<const Job*> pending;
  std::optional<SubjectSession> subject;
  std::vector<Result> current;
  for (const Job& job : request.study->jobs()) {
    if (!request.selection.has(job)) continue;
    if (std::exchange(subject, job.subject) != job.subject) current = current_results(request, job.subject);
    if (!reusable(request, job, current).complete) pending.push_back(&job);
  }
  return pending;
}

}  // namespace myelo
