// --fetch gets files with git-annex and drops them after use. A batch is the pending jobs of one participant
// and session. Its journal is a file that lists what was fetched for it, so that nothing else is dropped.
#include "host/execute/fetch.hpp"

#include <chrono>

#include "host/support/console.hpp"
#include "host/support/error.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/limits.hpp"
#include "host/support/process.hpp"

namespace myelo {
namespace {

constexpr int fetch_attempts = 3;
constexpr std::size_t max_git_message_bytes = 300;

ProcessResult run_git_annex(const Path& root, const char* action, const Strings& files,
                            bool interruptible = true) {
  Strings command{"git", "-C", root.string(), "--literal-pathspecs", "annex", action, "--quiet", "--"};
  command.insert(command.end(), files.begin(), files.end());
  return run_program(command, interruptible);
}

// The files that a journal lists, separated there by null bytes. Empty if there is no journal.
Strings journal_entries(const Path& path) {
  Strings files = path_exists(path) ? split(read_file(path, limits::header_bytes), '\0') : Strings();
  std::erase(files, "");
  return files;
}

}  // namespace

Fetcher::Fetcher(const Request& request, const std::vector<Batch>& batches, Index most_held)
    : request_(request), batches_(batches), most_held_(most_held) {
  if (!request.options.fetch) return;
  const std::string& root = request.options.bids;
  if (run_program({"git", "annex", "version", "--raw"}).status != 0)
    fail<UsageError>("--fetch needs git-annex; install it, as with `apt install git-annex`");
  if (const ProcessResult inside = run_program({"git", "-C", root, "rev-parse", "--git-dir"});
      inside.status != 0) {
    fail<UsageError>("{}: --fetch needs a DataLad or git-annex clone, and git says: {}", root,
                     trim(inside.errors));
  }
  thread_ = std::thread([this] { fetch_all(); });
}

Fetcher::~Fetcher() {
  if (!thread_.joinable()) return;
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_all();
  thread_.join();
  // This also drops the files that an earlier, killed run left behind.
  for (const SubjectSession& subject : request_.dataset().subjects()) {
    if (request_.selection.has(subject)) drop(subject, true);
  }
}

Path Fetcher::journal(const SubjectSession& subject) const {
  return request_.out.internal() / "fetched" / subject.id();
}

void Fetcher::fetch_all() {
  for (Index batch = 0; batch < size_of(batches_); ++batch) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return stopping_ || batch - released_ < most_held_; });
    if (stopping_ || interrupting_signal() != 0) return;
    lock.unlock();
    try {
      fetch(batch);
    } catch (const std::exception& error) {
      say(fmt::format("warning: {}", error.what()));
    }
    lock.lock();
    ++fetched_;
    changed_.notify_all();
  }
}

void Fetcher::fetch(Index batch) {
  const Dataset& dataset = request_.dataset();
  const SubjectSession& subject = batches_[batch][0]->subject;
  Strings wanted;
  for (const Job* job : batches_[batch]) {
    for (const Run* run : job->runs) {
      if (run->header.empty()) continue;
      for (const Path& file : dataset.inputs(*run)) {
        if (is_dangling(file)) add_once(wanted, file.lexically_relative(dataset.root()).string());
      }
    }
  }
  if (wanted.empty()) return;
  // The journal is written before the download, so that the next run knows what to drop if this one is
  // killed.
  Strings journalled = journal_entries(journal(subject));
  for (const std::string& file : wanted) add_once(journalled, file);
  write_file(journal(subject), join(journalled, std::string(1, '\0')));
  say(fmt::format("{}: fetching {}", subject.id(), counted(size_of(wanted), "file")));
  for (int attempt = 1; attempt <= fetch_attempts && interrupting_signal() == 0; ++attempt) {
    const ProcessResult got = run_git_annex(dataset.root(), "get", wanted);
    std::erase_if(wanted, [&](const std::string& file) { return !is_dangling(dataset.root() / file); });
    if (wanted.empty() || interrupting_signal() != 0) return;
    say(fmt::format("warning: could not fetch {} (try {} of {}): {}", short_list(wanted, 3), attempt,
                    fetch_attempts, trim(got.errors).substr(0, max_git_message_bytes)));
    if (attempt == fetch_attempts) return;
    // Waits `attempt` seconds, in short naps so that an interrupt is noticed.
    for (int tenth = 0; tenth < 10 * attempt && interrupting_signal() == 0; ++tenth)
      std::this_thread::sleep_for(std::chrono::milliseconds(100));
  }
}

void Fetcher::drop(const SubjectSession& subject, bool shared_too) const {
  const Path& root = request_.dataset().root();
  try {
    Strings files = journal_entries(journal(subject));
    std::erase_if(files, [&](const std::string& file) { return is_dangling(root / file); });
    // A sidecar above the participant's folder may be needed for the next participant too.
    const std::size_t shared = std::erase_if(files, [&](const std::string& file) {
      return !shared_too && Path(file).parent_path() != subject.folder();
    });
    const ProcessResult dropped = files.empty() ? ProcessResult() : run_git_annex(root, "drop", files, false);
    if (dropped.status != 0)
      fail("could not drop the files of {}: {}", subject.id(),
           trim(dropped.errors).substr(0, max_git_message_bytes));
    if (shared == 0) std::filesystem::remove(journal(subject));
  } catch (const std::exception& error) {
    say(fmt::format("warning: {}", error.what()));
  }
}

void Fetcher::wait_for(Index batch) {
  std::unique_lock lock(mutex_);
  while (thread_.joinable() && fetched_ <= batch) {
    check_interrupt();
    changed_.wait_for(lock, std::chrono::milliseconds(50));
  }
}

void Fetcher::release(Index batch) {
  if (!thread_.joinable()) return;
  drop(batches_[batch][0]->subject, false);
  const std::lock_guard lock(mutex_);
  ++released_;
  changed_.notify_all();
}

}  // namespace myelo
