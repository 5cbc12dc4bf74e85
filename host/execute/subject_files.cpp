#include "host/execute/subject_files.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/execute/reuse.hpp"
#include "host/results/output_folder.hpp"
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
  fs::create_hard_link(out.results(subject), aside, error);
  if (error) fs::copy_file(out.results(subject), aside, error);
  if (error) fail_writing(aside, error.value());
}

// Whether a result that did not fail would be dropped, or replaced by a failure.
bool loses_results(const Request& request, const SubjectSession& subject,
                   const std::vector<Summary>& summaries) {
  const std::vector<Result> before = read_results(request.out.results(subject));
  return std::any_of(before.begin(), before.end(), [&](const Result& old) {
    if (old.summary.state == State::failed) return false;
    const Summary* successor = first_where(
        summaries, [&](const Summary& summary) { return summary.same_chain_and_condition(old.summary); });
    return successor != nullptr ? successor->state == State::failed
                                : !is_current(request, subject, old.summary);
  });
}

}  // namespace

std::vector<Result> keep_current_results(const Request& request, const SubjectSession& subject) {
  const OutputFolder& out = request.out;
  const std::vector<Result> present = read_results(out.results(subject));
  std::vector<Result> current = current_results(request, subject);
  const auto stale = std::count_if(present.begin(), present.end(), [&](const Result& result) {
    return std::none_of(current.begin(), current.end(),
                        [&](const Result& kept) { return kept.summary.json() == result.summary.json(); });
  });
  if (stale > 0) {
    say(fmt::format("{}: {} from other settings or inputs went to {}", subject.id(), counted(stale, "result"),
                    out.superseded(subject).string()));
  }
  if (!current.empty() && (stale > 0 || current.size() != present.size())) {
    ResultsWriter writer(out, subject);
    for (const Result& result : current) writer.copy(result);
    if (stale > 0) set_aside(out, subject);
    writer.commit();
    return read_results(out.results(subject));
  }
  if (stale > 0) {
    set_aside(out, subject);
    for (const Path& file : {out.trials(subject), out.results(subject)}) fs::remove(file);
  }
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
  const auto on_done = [this] {
    if (++done_ == size_of(assignments_)) commit();
  };
  for (const Job* job : jobs) {
    const Reuse reuse = reusable(request, *job, current_);
    if (reuse.complete) continue;
    if (!writer_) writer_.emplace(request.out, subject_);
    assignments_.push_back(
        &all.emplace_back(Assignment{request, *job, reuse.conditions, current_, *writer_, on_done}));
  }
}

void ResultsUpdate::commit() {
  std::vector<Summary> summaries;
  for (const Assignment* done : assignments_)
    summaries.insert(summaries.end(), done->summaries.begin(), done->summaries.end());
  for (const Result& result : current_) {
    // A task whose event labels could not be read has its failure stored under the task's name. That entry is
    // dropped when the task is tried again.
    const Summary& old = result.summary;
    const bool is_retried =
        std::any_of(assignments_.begin(), assignments_.end(), [&](const Assignment* done) {
          return done->job.owns(old) && done->job.plan->conditions_from_labels;
        });
    if (!(is_retried && old.state == State::failed && old.labels.empty())) writer_->copy(result);
  }
  if (loses_results(request_, subject_, summaries)) set_aside(request_.out, subject_);
  if (!summaries.empty()) writer_->commit();
}

}  // namespace myelo
