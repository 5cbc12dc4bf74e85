#include "host/execute/subject_files.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/execute/reuse.hpp"
#include "host/results/output_folder.hpp"
#include "host/results/saved_signals.hpp"
#include "host/results/summary.hpp"
#include "host/support/console.hpp"
#include "host/support/files.hpp"
#include "host/support/rows.hpp"

namespace myelo {

namespace fs = std::filesystem;
namespace {

// Keeps the present results file as the participant's superseded results, before it is replaced or removed. A
// hard link avoids a copy where the file system allows one.
void set_aside(const OutputFolder& out, const SubjectSession& subject) {
  const Path aside = out.superseded(subject);
  make_folders(aside.parent_path());
  std::error_code error;
  fs::remove(aside, error);
  const Path file = fs::canonical(out.results(subject));  // DataLad turns it into a link
  fs::create_hard_link(file, aside, error);
  if (error) fs::copy_file(file, aside, error);
  if (error) fail_writing(aside, error.value());
}

// Whether a result that did not fail would be dropped, or replaced by a failure or by one of other settings
// or inputs.
bool loses_results(const Request& request, const SubjectSession& subject,
                   const std::vector<Summary>& summaries) {
  const std::vector<Result> before = read_results(request.out.results(subject));
  return std::any_of(before.begin(), before.end(), [&](const Result& old) {
    if (old.summary.state == State::failed) return false;
    const Summary* successor = first_where(
        summaries, [&](const Summary& summary) { return summary.same_chain_and_condition(old.summary); });
    return (successor != nullptr && successor->state == State::failed) ||
           !why_stale(request, subject, old).empty();
  });
}

void adopt_saved_signals(const OutputFolder& out, const SubjectSession& subject,
                         const std::vector<Result>& stored) {
  SavedSignals(out, subject).adopt(SubjectSummaries::of(subject, stored).summaries);
}

}  // namespace

std::vector<Result> keep_current_results(const Request& request, const SubjectSession& subject) {
  const OutputFolder& out = request.out;
  const std::vector<Result> present = read_results(out.results(subject));
  std::vector<Result> current = current_results(request, subject);
  adopt_saved_signals(out, subject, present);
  Index stale = 0;
  Strings reasons;
  for (const Result& result : present) {
    const Result* kept = find_result(current, result.summary.chain, result.summary.condition);
    if (kept != nullptr && kept->summary.json() == result.summary.json()) continue;
    ++stale;
    add_once(reasons, why_stale(request, subject, result));
  }
  if (stale > 0) {
    say(one_line(fmt::format("{}: {} left the tables and went to {}, as {}", subject.id(),
                             counted(stale, "result"), out.superseded(subject).string(),
                             short_list(reasons, 2))));
  }
  if (!current.empty() && (stale > 0 || current.size() != present.size())) {
    ResultsWriter writer(out, subject, "");
    for (const Result& result : current) writer.copy(result);
    if (stale > 0) set_aside(out, subject);
    writer.commit();
    return read_results(out.results(subject));
  }
  if (stale > 0) {
    set_aside(out, subject);
    for (const Path& file : {out.trials(subject), out.results(subject)}) out.own().remove(file, true);
  }
  if (current.empty()) out.own().remove(out.trials(subject), false);
  tidy_subject(out, subject, current);
  // Without any results, the participant's folders are removed if they are empty.
  std::error_code not_empty;
  for (Path folder = subject.folder(); current.empty() && !folder.empty(); folder = folder.parent_path())
    fs::remove(out.root / folder, not_empty);
  return current;
}

ResultsUpdate::ResultsUpdate(const Request& request, const std::vector<const Job*>& jobs,
                             std::list<Assignment>& all)
    : request_(request), subject_(jobs[0]->subject), current_(current_results(request, subject_)) {
  remove_abandoned(request.out.results(subject_).parent_path());
  adopt_saved_signals(request.out, subject_, read_results(request.out.results(subject_)));
  const auto on_done = [this] {
    if (++done_ == size_of(assignments_)) commit();
  };
  for (const Job* job : jobs) {
    Reuse reuse = reusable(request, *job, current_);
    const std::string lost = reuse.complete ? "" : run_lost_since(request, *job, current_);
    if (const Reuse stored = reusable(request, *job, current_, true);
        !lost.empty() && stored.conditions != reuse.conditions) {
      say(fmt::format(
          "partial: {} keeps its results and is not processed again, as {} is not available; download it, "
          "or add --fetch",
          job->name(), lost));
      *request.is_left_undone = true;
      reuse = stored;
    }
    if (reuse.complete) continue;
    if (!writer_) writer_.emplace(request.out, subject_, request.recipe().toml());
    assignments_.push_back(
        &all.emplace_back(Assignment{request, *job, reuse.conditions, current_, *writer_, on_done}));
  }
}

void ResultsUpdate::commit() {
  std::vector<Summary> summaries;
  for (const Assignment* done : assignments_)
    summaries.insert(summaries.end(), done->summaries.begin(), done->summaries.end());
  bool has_changed = !summaries.empty();
  for (const Result& result : current_) {
    // The failure of a whole task is dropped when that task is tried again.
    const bool is_dropped = std::any_of(
        assignments_.begin(), assignments_.end(),
        [&](const Assignment* done) { return is_failure_of_whole_task(done->job, result.summary); });
    if (!is_dropped) writer_->copy(result);
    has_changed = has_changed || is_dropped;
  }
  if (loses_results(request_, subject_, summaries)) set_aside(request_.out, subject_);
  if (has_changed) writer_->commit();
}

}  // namespace myelo
