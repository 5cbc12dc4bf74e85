#include "host/pipeline/participants.hpp"

#include <fmt/chrono.h>

#include <atomic>
#include <fstream>
#include <future>

#include "host/pipeline/fetch.hpp"
#include "host/pipeline/process_job.hpp"
#include "host/support/console.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/process.hpp"
#include "host/support/version.hpp"

namespace myelo {
namespace fs = std::filesystem;
namespace {

// Keeps a second name for the results file, which is about to be replaced or removed.
void set_aside(const Layout& layout, const SubjectSession& subject) {
  const Path aside = layout.superseded(subject);
  make_folders(aside.parent_path());
  std::error_code error;
  fs::remove(aside, error);
  fs::create_hard_link(layout.results(subject), aside, error);
  if (error) fs::copy_file(layout.results(subject), aside, error);
  if (error) fail_writing(aside, error.value());
}

void log_and_say(const Request& request, const std::vector<const Assignment*>& assignments,
                 const std::string& device, double seconds) {
  const Path path = request.layout.log(assignments[0]->job.subject);
  make_folders(path.parent_path());
  std::ofstream log(path, std::ios::app);
  log << fmt::format("{:%FT%TZ} myelo {} on {}: {}\n", fmt::gmtime(std::time(nullptr)), build_identity(),
                     device, one_line(shell_line(request.options.command)));
  Notes said;
  const auto both = [&](const std::string& line) {
    if (contains(said.lines, line)) return;
    said.add("{}", line);
    log << one_line(line) << '\n';
    say(line);
  };
  for (const Assignment* done : assignments) {
    const Job& job = done->job;
    if (done->summaries.empty()) both(fmt::format("{}: has none of the selected events", job.name()));
    for (const Value& summary : done->summaries) {
      const std::string subject =
          fmt::format("{} {} {}", job.subject.id(), summary["condition"].text(), job.chain);
      if (Entry{summary, {}}.skipped()) {
        both(fmt::format("{}: skipped, as {}", subject, summary["messages"].texts()[0]));
        continue;
      }
      both(fmt::format("{}: {}, {} of {} trials{}", subject, summary["state"].text(),
                       summary["trials_kept"].integer(), summary["trials_found"].integer(),
                       said.lines.empty() ? fmt::format(", {:.1f} s for the task", seconds) : ""));
      for (const std::string& message : summary["messages"].texts())
        both(fmt::format("  {}: {}", job.subject.id(), message));
    }
  }
}

// Whether a sound result would be lost without a sound successor.
bool loses_results(const Request& request, const SubjectSession& subject, const Value::List& summaries) {
  const std::vector<Entry> before = read_entries(request.layout.results(subject));
  return std::any_of(before.begin(), before.end(), [&](const Entry& old) {
    const auto successor = std::find_if(summaries.begin(), summaries.end(), [&](const Value& summary) {
      return Entry{summary, {}}.same_place(old);
    });
    return !old.failed() && (successor != summaries.end() ? Entry{*successor, {}}.failed()
                                                          : !request.is_current(subject, old));
  });
}

// One request's part in a subject's task. Its results are replaced as soon as its last job is done.
class Commission {
 public:
  // Adds the jobs that another command has not done while we waited for the lock.
  Commission(const Request& request, const Batch& jobs, std::list<Assignment>& all)
      : request_(request), subject_(jobs[0]->subject), current_(request.current_entries(subject_)) {
    remove_abandoned(request.layout.results(subject_).parent_path());
    for (const Job* job : jobs) {
      const Request::Reuse reuse = request.reusable(*job, current_);
      if (reuse.complete) continue;
      if (!writer_) writer_.emplace(request.layout, subject_);
      assignments.push_back(
          &all.emplace_back(Assignment{request, *job, reuse.conditions, current_, *writer_, [this] {
                                         if (++done_ == size_of(assignments)) commit();
                                       }}));
    }
  }
  Commission(const Commission&) = delete;
  Commission& operator=(const Commission&) = delete;

  std::vector<const Assignment*> assignments;

 private:
  void commit() {
    Value::List summaries;
    for (const Assignment* done : assignments)
      summaries.insert(summaries.end(), done->summaries.begin(), done->summaries.end());
    for (const Entry& entry : current_) {
      const bool retried = std::any_of(assignments.begin(), assignments.end(), [&](const Assignment* done) {
        return entry.belongs_to(done->job) && done->job.conditions.empty();
      });
      if (!(retried && entry.failed() && entry.summary["labels"].list().empty())) writer_->copy(entry);
    }
    if (loses_results(request_, subject_, summaries)) set_aside(request_.layout, subject_);
    if (!summaries.empty()) writer_->commit();
  }

  const Request& request_;
  const SubjectSession& subject_;
  std::vector<Entry> current_;
  std::optional<ResultsWriter> writer_;
  Index done_ = 0;
};

// The jobs share a subject and a task.
void process_task(const Request& base, std::span<const Pending> parts, Device& device, Index budget_bytes,
                  const Report& report) {
  const auto started = std::chrono::steady_clock::now();
  std::list<Assignment> assignments;
  std::list<Commission> commissions;
  for (const Pending& part : parts) commissions.emplace_back(*part.request, part.jobs, assignments);
  if (assignments.empty()) return;
  process_jobs(assignments, device, budget_bytes, report);
  const double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();
  if (parts[0].request == &base)
    return log_and_say(base, commissions.front().assignments, device.name(), seconds);
  const Job& job = *parts[0].jobs[0];
  say(fmt::format("{} {}: {}, {:.1f} s", job.subject.id(), job.task, counted(size_of(parts), "variant"),
                  seconds));
}

void process_subject(const Request& base, const std::vector<Pending>& pending, const Batch& jobs,
                     Device& device, Index budget_bytes, Progress& progress) {
  const SubjectSession& subject = jobs[0]->subject;
  const FileLock lock(base.layout.lock(subject.id()));
  Strings tasks;
  for (const Job& job : base.study->jobs())
    add_once(tasks, job.task);  // those that others are trained on come first
  for (const Job* job : jobs) add_once(tasks, job->task);
  for (const std::string& task : tasks) {
    std::vector<Pending> parts = pending;
    for (Pending& part : parts)
      std::erase_if(part.jobs, [&](const Job* job) { return job->subject != subject || job->task != task; });
    std::erase_if(parts, [](const Pending& part) { return part.jobs.empty(); });
    for (Index first = 0; first < size_of(parts); first += variants_at_once) {
      const auto some = std::span(parts).subspan(first, lesser(variants_at_once, size_of(parts) - first));
      double bytes = 0;
      for (const Pending& part : some)
        bytes += static_cast<double>(part.jobs[0]->bytes() * size_of(part.jobs));
      const Report report = [&](double share, std::string_view activity) {
        progress.report(fmt::format("{} {}{}", subject.id(), task,
                                    first == 0 ? "" : fmt::format(" from variant {}", first + 1)),
                        share * bytes, activity);
      };
      process_task(base, some, device, budget_bytes, report);
      report(1, "");
    }
  }
}

}  // namespace

std::vector<Entry> reconcile(const Request& request, const SubjectSession& subject) {
  const Layout& layout = request.layout;
  const std::vector<Entry> present = read_entries(layout.results(subject));
  std::vector<Entry> current = request.current_entries(subject);
  const auto stale = std::count_if(present.begin(), present.end(), [&](const Entry& entry) {
    return std::none_of(current.begin(), current.end(),
                        [&](const Entry& kept) { return kept.summary == entry.summary; });
  });
  if (stale > 0) {
    say(fmt::format("{}: {} from other settings or inputs went to {}", subject.id(), counted(stale, "result"),
                    layout.superseded(subject).string()));
  }
  if (!current.empty() && (stale > 0 || current.size() != present.size())) {
    ResultsWriter writer(layout, subject);
    for (const Entry& entry : current) writer.copy(entry);
    if (stale > 0) set_aside(layout, subject);
    writer.commit();
    return read_entries(layout.results(subject));
  }
  if (stale > 0) {
    set_aside(layout, subject);
    for (const Path& file : {layout.trials(subject), layout.results(subject)}) fs::remove(file);
  }
  tidy_subject(layout, subject, current);
  std::error_code not_empty;
  for (Path folder = subject.folder(); current.empty() && !folder.empty(); folder = folder.parent_path())
    fs::remove(layout.root / folder, not_empty);
  return current;
}

void process_subjects(const Request& base, const std::vector<Pending>& pending,
                      const std::vector<std::unique_ptr<Device>>& devices) {
  std::vector<Batch> batches;
  double total_bytes = 0;
  for (const SubjectSession& subject : base.study->dataset().subjects()) {
    std::map<std::string, const Job*> by_task;  // one job stands for all that read the same files
    for (const Pending& part : pending) {
      for (const Job* job : part.jobs) {
        if (job->subject != subject) continue;
        by_task[job->task] = job;
        total_bytes += static_cast<double>(job->bytes());
      }
    }
    if (!by_task.empty()) batches.emplace_back();
    for (const auto& [task, job] : by_task) batches.back().push_back(job);
  }
  const Index workers = lesser(size_of(devices), size_of(batches));
  Progress progress(total_bytes);
  Fetcher fetcher(base, batches, workers + 1);
  std::atomic<Index> next = workers;  // each device starts with a batch of its own
  std::atomic<bool> abandoned = false;
  const auto work = [&](Index worker) {
    try {
      for (Index i = worker; i < size_of(batches) && !abandoned; i = next++) {
        fetcher.wait_for(i);
        process_subject(base, pending, batches[i], *devices[worker], base.options.memory_bytes / workers,
                        progress);
        fetcher.release(i);
      }
    } catch (...) {
      abandoned = true;
      throw;
    }
  };
  std::vector<std::future<void>> others;
  for (Index worker = 1; worker < workers; ++worker)
    others.push_back(std::async(std::launch::async, work, worker));
  if (workers > 0) work(0);
  for (std::future<void>& other : others) other.get();
}

}  // namespace myelo
