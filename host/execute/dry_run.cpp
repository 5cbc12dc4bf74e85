#include "host/execute/dry_run.hpp"

#include <fmt/format.h>

#include <map>
#include <set>
#include <utility>

#include "host/bids/dataset.hpp"
#include "host/execute/dataset_identity.hpp"
#include "host/execute/reuse.hpp"
#include "host/group/group_files.hpp"
#include "host/group/study_results.hpp"
#include "host/plan/job.hpp"
#include "host/results/saved_signals.hpp"
#include "host/support/console.hpp"
#include "host/support/files.hpp"
#include "host/support/resource_limits.hpp"
#include "host/support/rows.hpp"
#include "host/support/value.hpp"

namespace myelo {
namespace {

// The size of the job's recordings that are not downloaded.
Index absent_bytes(const Job& job) {
  Index bytes = 0;
  for (const Run* run : job.runs) {
    for (const Path& file : run->signal_files) bytes += lacks_content(file) ? content_bytes(file) : 0;
  }
  return bytes;
}

// One job's line in the table. The defaults describe a job that is up to date.
struct WorkRow {
  std::string job;
  Index runs = 0;
  std::string action = "skip";
  std::string read{}, memory{};
  std::string why = "up to date";
  std::string note{};

  Value::Table cells() const {
    return {{"job", job},       {"runs", runs}, {"action", action}, {"read", read},
            {"memory", memory}, {"why", why},   {"note", note}};
  }
};

WorkRow pending_row(const Request& request, const JobEstimate& estimate) {
  const bool fetches = request.options.fetch;
  const Job& job = *estimate.job;
  const Index missing_bytes = absent_bytes(job);
  Strings notes;
  if (!estimate.problem.empty()) notes.push_back(estimate.problem);
  for (const Run* run : job.runs) {
    if (!run->problem.empty()) add_once(notes, run->problem);
  }
  if (missing_bytes > 0)
    notes.push_back(bytes_text(missing_bytes) + (fetches ? " to fetch" : " not downloaded; add --fetch"));
  if (!estimate.plan.resident) notes.push_back(bytes_text(estimate.plan.scratch_bytes) + " of scratch");
  return {job.name(),
          size_of(job.runs),
          missing_bytes > 0 && fetches ? "fetch, process" : "process",
          bytes_text(job.bytes()),
          memory_text(estimate.plan.peak_bytes),
          why_pending(request, job),
          join(notes, "; ")};
}

// The needs of all pending jobs, in bytes. `memory` and `scratch` are those of the largest job.
struct WorkTotals {
  Index read = 0, absent = 0, output = 0, memory = 0, scratch = 0;
  Index fetched_at_once = 0;

  explicit WorkTotals(const std::vector<JobEstimate>& estimates) {
    std::map<std::string, Index> absent_by_subject;
    std::set<std::string> tasks_read;
    for (const JobEstimate& estimate : estimates) {
      const Job& job = *estimate.job;
      if (tasks_read.insert(job.subject.id() + " " + job.task()).second) {  // a task's chains share one read
        read += job.bytes();
        absent += absent_bytes(job);
        absent_by_subject[job.subject.id()] += absent_bytes(job);
      }
      output += estimate.output_bytes;
      memory = greater(memory, estimate.plan.peak_bytes);
      scratch = greater(scratch, estimate.plan.scratch_bytes);
    }
    // The next participant is fetched while one is processed, so two neighbours are on disk together.
    Index previous = 0;
    for (const auto& [id, bytes] : absent_by_subject)
      fetched_at_once = greater(fetched_at_once, std::exchange(previous, bytes) + bytes);
  }
};

// A line for each stored result that would leave the tables without being made anew, and for each saved
// signal that would be set aside.
std::string describe_stale(const Request& request) {
  Strings lines;
  for (const SubjectSession& subject : request.out.subjects()) {
    const SavedSignals saved(request.out, subject);
    for (const Result& result : read_results(request.out.results(subject))) {
      const Summary& summary = result.summary;
      const std::string reason = why_stale(request, subject, result);
      if (reason.empty()) continue;
      const bool is_refused =
          !request.options.does_participants() && is_of_dataset(request, subject, summary);
      if (is_refused || !request.selects(subject, summary))
        add_once(lines, fmt::format("Would {} {} {} {}, as {}.", is_refused ? "refuse" : "set aside",
                                    subject.id(), summary.condition, summary.chain, reason));
      // The continuous signal outlasts a change to what is measured in it.
      const Job* job = request.study->find_job(subject, summary.chain, summary.task);
      const bool is_redone = job != nullptr && request.selects(subject, summary);
      const std::string lasting_key =
          is_redone ? provenance_of(request, *job, {request, *job}, summary.condition).continuous_key : "";
      for (const SavedSignal& signal : {saved.continuous(summary), saved.epochs(summary)}) {
        if (!is_refused && signal.is_present() && signal.key != lasting_key)
          add_once(lines, fmt::format("Would set aside {}.", signal.path.filename().string()));
      }
    }
  }
  std::string text;
  for (const std::string& line : lines) text += one_line(line) + "\n";
  return text;
}

std::string describe_group(const Request& request, bool has_pending_jobs) {
  if (!request.options.does_group()) return "";
  const Path arrays = request.out.group_arrays();
  if (!path_exists(arrays)) return "Would analyse the group, as it has no results yet.\n";
  if (has_pending_jobs) return "Would analyse the group again, if the participants' results change.\n";
  std::vector<SubjectSummaries> results;
  for (const SubjectSession& subject : request.dataset().subjects()) {
    if (const auto own = current_results(request, subject); !own.empty())
      results.push_back(SubjectSummaries::of(subject, own));
  }
  const StudyResults study{request.out, request.recipe(),        origin_of(request.dataset()),
                           results,     request.group_members(), request.participant_columns};
  if (saved_key(arrays) == study.key()) return "The group is up to date.\n";
  return fmt::format(
      "Would analyse the group again, as {}.\n",
      stored_text(arrays, results_key_attribute) == study.results_key()
          ? "the recipe, a file that it names, the dataset's description or the program has changed"
          : "it was made from other results, or by an older version");
}

}  // namespace

std::string describe_work(const Request& request, const std::vector<JobEstimate>& estimates) {
  const bool fetches = request.options.fetch;
  std::vector<Value::Table> rows;
  for (const Job& job : request.study->jobs()) {
    if (!request.selection.has(job)) continue;
    const JobEstimate* found =
        first_where(estimates, [&](const JobEstimate& estimate) { return estimate.job == &job; });
    rows.push_back(
        (found != nullptr ? pending_row(request, *found) : WorkRow{job.name(), size_of(job.runs)}).cells());
  }
  const WorkTotals totals(estimates);
  const std::string absent = totals.absent == 0
                                 ? ""
                                 : fmt::format(", of which {} {}", bytes_text(totals.absent),
                                               fetches ? "would be fetched" : "are not downloaded");
  return aligned_table(rows) +
         fmt::format("\nWould process {} and skip {}, reading {}{}.\n", counted(size_of(estimates), "job"),
                     rows.size() - estimates.size(), bytes_text(totals.read), absent) +
         describe_stale(request) + describe_group(request, !estimates.empty()) +
         fmt::format("Estimated memory: {} of a budget of {}.\n", memory_text(totals.memory),
                     memory_text(request.options.memory_bytes)) +
         fmt::format("Estimated disk: {} of results, {} of scratch{}.\n", bytes_text(totals.output),
                     bytes_text(totals.scratch),
                     fetches
                         ? fmt::format(", {} of fetched files at a time", bytes_text(totals.fetched_at_once))
                         : "");
}

}  // namespace myelo
