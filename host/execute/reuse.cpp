#include "host/execute/reuse.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "host/bids/sidecars.hpp"
#include "host/execute/dataset_identity.hpp"
#include "host/execute/options.hpp"
#include "host/plan/input_keys.hpp"
#include "host/plan/planning.hpp"
#include "host/plan/plans.hpp"
#include "host/recipe/choice_type.hpp"
#include "host/results/choices.hpp"
#include "host/results/output_folder.hpp"
#include "host/results/saved_signals.hpp"
#include "host/support/cache_key.hpp"
#include "host/support/files.hpp"
#include "host/support/version.hpp"

namespace myelo {
namespace {

// Why a result that is current needs work all the same; empty if it does not.
std::string why_unfinished(const Request& request, const Job& job, const Summary& summary) {
  if (request.options.redo) return "--redo was given";
  if (summary.state == State::failed) return "it failed last time";
  if (summary.untrained) return "the condition that it is trained on had no results";
  for (const Run* run : job.runs_relied_on()) {
    if (contains(summary.absent_runs, run->name()) &&
        (request.options.fetch || is_available(request.dataset(), *run)))
      return run->name() + " was not available last time";
  }
  if (job.makes_contrasts()) return "";
  const SavedSignals saved(request.out, job.subject);
  if (request.options.saves(SavedData::continuous) && summary.state != State::skipped &&
      !saved.has(saved.continuous(summary)))
    return "its continuous signal is not saved";
  if (request.options.saves(SavedData::epochs) && summary.has_trials() && !saved.has(saved.epochs(summary)))
    return "its epochs are not saved";
  return "";
}

// Adds the keys, such as "steps.notch.order", whose values differ between two recipes' documents.
void add_differing_keys(const Value& before, const Value& now, const std::string& key, Strings& keys) {
  if (!before.is_table() || !now.is_table()) {
    if (before != now) add_once(keys, key);
    return;
  }
  for (const Value* table : {&now, &before}) {
    for (const std::string& name : table->keys())
      add_differing_keys(before[name], now[name], key.empty() ? name : join({key, name}, "."), keys);
  }
}

std::string changed_settings(const Recipe& recipe, const Result& result) {
  Strings keys;
  if (const auto stored = Recipe::stored(recipe.registry(), result.recipe_text()))
    add_differing_keys(stored->document(), recipe.document(), "", keys);
  return keys.empty() ? "the settings have changed" : "the settings have changed: " + short_list(keys, 4);
}

}  // namespace

JobFiles::JobFiles(const Request& request, const Job& job)
    : fingerprints(request.fingerprints->of(request.dataset(), job.runs_relied_on())) {
  for (const Run* run : job.runs_relied_on()) {
    if (!is_available(request.dataset(), *run)) unavailable_runs.push_back(run->name());
  }
}

Provenance provenance_of(const Request& request, const Job& job, const JobFiles& files,
                         const std::string& condition) {
  const std::string settings = settings_key(request.recipe(), *job.plan, condition);
  const std::string overrides = overrides_key(job, condition);
  const std::string source = cache_key(results_version, files.fingerprints, files.unavailable_runs);
  return {.program = build_identity(),
          .results_version = results_version,
          .dataset = origin_of(request.dataset()),
          .purpose = request.purpose,
          .settings_key = settings,
          .overrides_key = overrides,
          .inputs = files.fingerprints,
          .continuous_key = cache_key(source, *job.plan, overrides_key(job, "")),
          .epochs_key = cache_key(source, settings, overrides)};
}

bool is_of_dataset(const Request& request, const SubjectSession& subject, const Summary& summary) {
  const std::vector<Run>& runs = request.dataset().runs();
  const std::string task = bids_task_of(summary.task);
  return std::any_of(runs.begin(), runs.end(), [&](const Run& run) {
    return run.subject == subject && (task == all_tasks || task == contrasts_task || run.task == task);
  });
}

std::string why_stale(const Request& request, const SubjectSession& subject, const Result& result) {
  const Summary& summary = result.summary;
  const Provenance& made_from = summary.made_from;
  const bool group_only = !request.options.does_participants();
  if (!is_of_dataset(request, subject, summary)) return "its recordings are not in the dataset";
  // The group level accepts results of any version.
  if (!group_only && made_from.results_version != results_version)
    return fmt::format("{} version of myelo made it, whose numbers differ",
                       made_from.results_version < results_version ? "an older" : "a newer");
  if (made_from.purpose != request.purpose) return "another command made it";
  const Job* job = request.study->find_job(subject, summary.chain, summary.task);
  if (job == nullptr || !has_settings_of(request.recipe(), result))
    return changed_settings(request.recipe(), result);
  if (made_from.dataset && made_from.dataset->simulated != request.dataset().simulated())
    return made_from.dataset->simulated ? "it was made from simulated data, and this dataset is real"
                                        : "it was made from real data, and this dataset is simulated";
  if (!summary.label.empty() &&
      job->naming->condition_for(job->task(), summary.label).name != summary.condition)
    return "its condition has a new name, as the labels of other tasks have changed";
  // A result that is not selected keeps its overrides unless this command has some for it, since each
  // participant may have a file of their own. The group level compares them only if it was given some.
  const bool compares_overrides = (request.selects(subject, summary) || !job->overrides.empty()) &&
                                  (!group_only || !request.options.overrides.empty());
  if (compares_overrides && made_from.overrides_key != overrides_key(*job, summary.condition))
    return "its overrides have changed";
  std::string changes =
      changed_inputs(made_from.inputs, request.fingerprints->of(request.dataset(), job->runs_relied_on()));
  return changes.empty() && !result.is_intact(request.out) ? "its stored numbers were edited" : changes;
}

std::vector<Result> current_results(const Request& request, const SubjectSession& subject) {
  std::vector<Result> current;
  for (const Path& path : {request.out.results(subject), request.out.superseded(subject)}) {
    for (Result& result : read_results(path)) {
      const Summary& summary = result.summary;
      const bool is_taken = find_result(current, summary.chain, summary.condition) != nullptr;
      const bool stays_aside =
          path != request.out.results(subject) &&
          (summary.state == State::failed || summary.made_from.results_version != results_version);
      if (!is_taken && !stays_aside && why_stale(request, subject, result).empty())
        current.push_back(std::move(result));
    }
  }
  return current;
}

bool is_failure_of_whole_task(const Job& job, const Summary& summary) {
  return job.owns(summary) && job.plan->conditions_from_labels && summary.state == State::failed &&
         summary.labels.empty();
}

Reuse reusable(const Request& request, const Job& job, const std::vector<Result>& current,
               bool takes_unfinished) {
  Reuse reuse;
  std::vector<Condition> conditions = job.plan->conditions;
  for (const Result& result : current) {
    const Summary& summary = result.summary;
    if (!job.owns(summary) || summary.state == State::failed) continue;
    // If the conditions come from event labels, a stored result lists them.
    if (conditions.empty()) {
      for (const std::string& label : summary.labels)
        conditions.push_back(job.naming->condition_for(job.task(), label));
      if (summary.labels.empty()) conditions.push_back(eventless_condition(job));
    }
    if (takes_unfinished || why_unfinished(request, job, summary).empty())
      reuse.conditions.push_back(summary.condition);
  }
  const bool has_failed_task = std::any_of(current.begin(), current.end(), [&](const Result& result) {
    return is_failure_of_whole_task(job, result.summary);
  });
  reuse.complete = !conditions.empty() && !has_failed_task &&
                   std::all_of(conditions.begin(), conditions.end(), [&](const Condition& condition) {
                     return !request.selection.has(condition) || contains(reuse.conditions, condition.name);
                   });
  return reuse;
}

std::string run_lost_since(const Request& request, const Job& job, const std::vector<Result>& current) {
  for (const Result& result : current) {
    const Summary& summary = result.summary;
    if (!job.owns(summary) || summary.state == State::failed) continue;
    for (const Run* run : job.runs) {
      const bool is_excluded =
          Choices(job.overrides).given(choice::excluded_run, run_target(*run)).value_or(false);
      if (!is_excluded && !contains(summary.absent_runs, run->name()) &&
          !is_available(request.dataset(), *run))
        return run->name();
    }
  }
  return "";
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

std::string why_pending(const Request& request, const Job& job) {
  const std::vector<Result> current = current_results(request, job.subject);
  Strings explained = reusable(request, job, current).conditions;
  Strings reasons;
  for (const std::vector<Result>& results : {current, read_results(request.out.results(job.subject)),
                                             read_results(request.out.superseded(job.subject))}) {
    for (const Result& result : results) {
      const Summary& summary = result.summary;
      if (!job.owns(summary) || !request.selects(job.subject, summary) ||
          contains(explained, summary.condition))
        continue;
      explained.push_back(summary.condition);
      const std::string stale = why_stale(request, job.subject, result);
      add_once(reasons, stale.empty() ? why_unfinished(request, job, summary) : stale);
    }
  }
  std::erase(reasons, "");
  const Path file = request.out.results(job.subject);
  if (reasons.empty() && path_exists(file) && read_results(file).empty())
    return "its results file is unreadable";
  return reasons.empty() ? "it has no results yet" : one_line(join(reasons, "; "));
}

}  // namespace myelo
