#include "host/execute/participants.hpp"

#include <fmt/chrono.h>

#include <atomic>
#include <chrono>
#include <fstream>
#include <future>
#include <list>
#include <map>
#include <span>

#include "host/bids/dataset.hpp"
#include "host/execute/fetch.hpp"
#include "host/execute/job_output.hpp"
#include "host/execute/process_jobs.hpp"
#include "host/execute/subject_files.hpp"
#include "host/results/summary.hpp"
#include "host/stream/load.hpp"
#include "host/support/console.hpp"
#include "host/support/error.hpp"
#include "host/support/field_types.hpp"
#include "host/support/file_lock.hpp"
#include "host/support/files.hpp"
#include "host/support/limits.hpp"
#include "host/support/process.hpp"
#include "host/support/version.hpp"

namespace myelo {
namespace {

// Whether the file begins as a participant's log does: with a time, and the program's name.
bool is_log(const Path& path) {
  std::string time;
  std::string program;
  std::ifstream(path) >> time >> program;
  return time.ends_with('Z') && program == "myelo";
}

// Tells the user how each condition went, and appends the same to the participant's log.
void log_and_say(const Request& request, const std::vector<const Assignment*>& assignments,
                 const std::string& device, double seconds) {
  const Path path = request.out.log(assignments[0]->job.subject);
  if (!is_log(path)) request.out.own().keep(path);
  // The log is replaced, not appended to: if DataLad has saved it, appending would change the annex's copy.
  std::string log = path_exists(path) ? read_file(path, limits::header_bytes) : "";
  log += fmt::format("{:%FT%TZ} myelo {} on {}: {}\n", fmt::gmtime(std::time(nullptr)), build_identity(),
                     device, one_line(shell_line(request.options.command)));
  Notes said;
  const auto tell = [&](const std::string& line) {
    if (contains(said.lines, line)) return;
    said.add("{}", line);
    log += one_line(line) + '\n';
    say(line);
  };
  for (const Assignment* done : assignments) {
    const Job& job = done->job;
    if (done->summaries.empty()) tell(fmt::format("{}: has none of the selected events", job.name()));
    for (const Summary& summary : done->summaries) {
      const std::string heading = fmt::format("{} {} {}", job.subject.id(), summary.condition, job.chain());
      if (summary.state == State::skipped) {
        tell(fmt::format("{}: skipped, as {}", heading, summary.messages[0]));
        continue;
      }
      tell(fmt::format("{}: {}, {} of {} trials{}", heading, word(summary.state), summary.trials_kept,
                       summary.trials_found,
                       said.lines.empty() ? fmt::format(", {:.1f} s for the task", seconds) : ""));
      for (const std::string& message : summary.messages)
        tell(fmt::format("  {}: {}", job.subject.id(), message));
    }
  }
  write_file(path, log);
}

// Processes one participant's task. `parts` holds the pending jobs of `base`, or of some of its variants.
void process_task(const Request& base, std::span<const Pending> parts, Device& device, Index budget_bytes,
                  const ProgressReport& report) {
  const auto started = std::chrono::steady_clock::now();
  std::list<Assignment> assignments;
  std::list<ResultsUpdate> updates;
  for (const Pending& part : parts) updates.emplace_back(*part.request, part.jobs, assignments);
  if (assignments.empty()) return;
  process_jobs(assignments, device, budget_bytes, report);
  const double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();
  if (parts[0].request == &base)
    return log_and_say(base, updates.front().assignments(), device.name(), seconds);
  const Job& job = *parts[0].jobs[0];
  say(fmt::format("{} {}: {}, {:.1f} s", job.subject.id(), job.task(), counted(size_of(parts), "variant"),
                  seconds));
}

// Processes one participant's pending jobs, task by task, while holding that participant's lock.
void process_subject(const Request& base, const std::vector<Pending>& pending, const Batch& jobs,
                     Device& device, Index budget_bytes, Progress& progress) {
  const SubjectSession& subject = jobs[0]->subject;
  const FileLock lock(base.out.lock(subject));
  // The variants of a sweep may have other tasks than the base.
  Strings tasks = base.study->ordered_tasks();
  for (const Job* job : jobs) add_once(tasks, job->task());
  std::ranges::stable_partition(tasks, [](const std::string& task) { return task != contrasts_task; });
  for (const std::string& task : tasks) {
    std::vector<Pending> parts = pending;
    for (Pending& part : parts)
      std::erase_if(part.jobs,
                    [&](const Job* job) { return job->subject != subject || job->task() != task; });
    std::erase_if(parts, [](const Pending& part) { return part.jobs.empty(); });
    for (Index first = 0; first < size_of(parts); first += variants_at_once) {
      const auto some = std::span(parts).subspan(first, lesser(variants_at_once, size_of(parts) - first));
      double bytes = 0;
      for (const Pending& part : some)
        bytes += static_cast<double>(part.jobs[0]->bytes() * size_of(part.jobs));
      const ProgressReport report = [&](double share, std::string_view activity) {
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

void process_subjects(const Request& base, const std::vector<Pending>& pending,
                      const std::vector<std::unique_ptr<Device>>& devices) {
  std::vector<Batch> batches;
  double total_bytes = 0;
  for (const SubjectSession& subject : base.study->dataset().subjects()) {
    std::map<std::string, const Job*> by_task;  // one job per task is enough, as all read the same files
    for (const Pending& part : pending) {
      for (const Job* job : part.jobs) {
        if (job->subject != subject) continue;
        by_task[job->task()] = job;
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
  std::atomic<bool> has_failed = false;
  const auto work = [&](Index worker) {
    try {
      for (Index i = worker; i < size_of(batches) && !has_failed; i = next++) {
        fetcher.wait_for(i);
        process_subject(base, pending, batches[i], *devices[worker], base.options.memory_bytes / workers,
                        progress);
        fetcher.release(i);
      }
    } catch (...) {
      has_failed = true;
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
