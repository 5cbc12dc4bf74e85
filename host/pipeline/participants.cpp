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
void set_aside(const Layout& layout, const Sitting& sitting) {
  const Path aside = layout.superseded(sitting);
  make_folders(aside.parent_path());
  std::error_code error;
  fs::remove(aside, error);
  fs::create_hard_link(layout.results(sitting), aside, error);
  if (error) fs::copy_file(layout.results(sitting), aside, error);
  if (error) fail_writing(aside, error.value());
}

void log_and_say(const Request& request, const Job& job, const Value::List& summaries,
                 const std::string& device, double seconds) {
  make_folders(request.layout.log(job.sitting).parent_path());
  std::ofstream log(request.layout.log(job.sitting), std::ios::app);
  log << fmt::format("{:%FT%TZ} myelo {} on {}: {}\n", fmt::gmtime(std::time(nullptr)), build_identity(),
                     device, one_line(shell_line(request.options.command)));
  Notes said;
  const auto both = [&](const std::string& line) {
    if (contains(said.lines, line)) return;
    said.add("{}", line);
    log << one_line(line) << '\n';
    say(line);
  };
  if (summaries.empty()) both(fmt::format("{}: has none of the selected events", job.name()));
  for (const Value& summary : summaries) {
    both(fmt::format("{} {} {}: {}, {} of {} trials, {:.1f} s", job.sitting.id(), summary["condition"].text(),
                     job.chain, summary["state"].text(), summary["trials_kept"].integer(),
                     summary["trials_found"].integer(), seconds));
    for (const std::string& message : summary["messages"].texts())
      both(fmt::format("  {}: {}", job.sitting.id(), message));
  }
}

void process_sitting(const Request& request, const Batch& jobs, Device& device, Index budget_bytes,
                     Progress& progress) {
  const Sitting& sitting = jobs[0]->sitting;
  const FileLock lock(request.layout.lock(sitting.id()));
  for (const Job* job : jobs) {
    const auto started = std::chrono::steady_clock::now();
    const Report report = [&, bytes = static_cast<double>(job->bytes())](double share,
                                                                         std::string_view activity) {
      progress.report(job->name(), share * bytes, activity);
    };
    // Another command may have done it while we waited for the lock.
    const std::vector<Entry> current = request.current_entries(sitting);
    const Request::Reuse reuse = request.reusable(*job, current);
    if (!reuse.complete) {
      remove_abandoned(request.layout.results(sitting).parent_path());
      const std::vector<Entry> before = read_entries(request.layout.results(sitting));
      std::optional<ResultsWriter> writer(std::in_place, request.layout, sitting);
      const Value::List summaries =
          process_job(request, *job, reuse.conditions, device, budget_bytes, *writer, report);
      for (const Entry& entry : current) {
        const bool retried = entry.belongs_to(*job) && entry.failed() &&
                             (entry.summary["labels"].list().empty() && job->conditions.empty());
        if (!retried) writer->copy(entry);
      }
      // What is lost here without a sound successor stays within reach.
      const bool loses = std::any_of(before.begin(), before.end(), [&](const Entry& old) {
        const auto succeeds = [&](const Value& summary) {
          return Entry{summary, {}}.same_place(old) && summary["state"].text() != "failed";
        };
        const bool attempted = std::any_of(summaries.begin(), summaries.end(), [&](const Value& summary) {
          return Entry{summary, {}}.same_place(old);
        });
        return !old.failed() && (attempted ? std::none_of(summaries.begin(), summaries.end(), succeeds)
                                           : !request.is_current(sitting, old));
      });
      if (loses) set_aside(request.layout, sitting);
      if (!summaries.empty()) writer->commit();
      log_and_say(request, *job, summaries, device.name(),
                  std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count());
    }
    report(1, "");
  }
}

}  // namespace

std::vector<Entry> reconcile(const Request& request, const Sitting& sitting) {
  const Layout& layout = request.layout;
  const std::vector<Entry> present = read_entries(layout.results(sitting));
  std::vector<Entry> current = request.current_entries(sitting);
  const auto stale = std::count_if(present.begin(), present.end(), [&](const Entry& entry) {
    return std::none_of(current.begin(), current.end(),
                        [&](const Entry& kept) { return kept.summary == entry.summary; });
  });
  if (stale > 0) {
    say(fmt::format("{}: {} from other settings or inputs went to {}", sitting.id(), counted(stale, "result"),
                    layout.superseded(sitting).string()));
  }
  if (!current.empty() && (stale > 0 || current.size() != present.size())) {
    ResultsWriter writer(layout, sitting);
    for (const Entry& entry : current) writer.copy(entry);
    if (stale > 0) set_aside(layout, sitting);
    writer.commit();
    return read_entries(layout.results(sitting));
  }
  if (stale > 0) {
    set_aside(layout, sitting);
    for (const Path& file : {layout.trials(sitting), layout.results(sitting)}) fs::remove(file);
  }
  tidy_sitting(layout, sitting, current);
  std::error_code not_empty;
  for (Path folder = sitting.folder(); current.empty() && !folder.empty(); folder = folder.parent_path())
    fs::remove(layout.root / folder, not_empty);
  return current;
}

void process_sittings(const Request& request, const std::vector<const Job*>& pending,
                      const std::vector<std::unique_ptr<Device>>& devices) {
  std::vector<Batch> batches;
  double total_bytes = 0;
  for (const Job* job : pending) {
    if (batches.empty() || batches.back()[0]->sitting != job->sitting) batches.emplace_back();
    batches.back().push_back(job);
    total_bytes += static_cast<double>(job->bytes());
  }
  const Index workers = lesser(size_of(devices), size_of(batches));
  Progress progress(total_bytes);
  Fetcher fetcher(request, batches, workers + 1);
  std::atomic<Index> next = workers;  // each device starts with a batch of its own
  std::atomic<bool> abandoned = false;
  const auto work = [&](Index worker) {
    try {
      for (Index i = worker; i < size_of(batches) && !abandoned; i = next++) {
        fetcher.wait_for(i);
        process_sitting(request, batches[i], *devices[worker], request.options.memory_bytes / workers,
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
