#include "host/execute/fetch.hpp"

#include <chrono>

#include "host/support/console.hpp"
#include "host/support/error.hpp"
#include "host/support/file_lock.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/process.hpp"
#include "host/support/rows.hpp"

namespace myelo {

Fetcher::Fetcher(const Request& request, const std::vector<Batch>& batches, Index most_held)
    : request_(request), batches_(batches), most_held_(most_held) {
  if (!request.options.fetch) return;
  const std::string& root = request.options.bids;
  if (run_program({"git", "annex", "version", "--raw"}).status != 0)
    fail<UsageError>("--fetch needs git-annex; install it, as with `apt install git-annex`");
  const ProcessResult found =
      run_program({"git", "-C", root, "rev-parse", "--show-toplevel", "--absolute-git-dir"});
  const Strings folders = split(found.output, '\n');
  if (found.status != 0 || folders.size() < 2)
    fail<UsageError>("{}: --fetch needs a DataLad or git-annex clone, and git says: {}", root,
                     trim(found.errors));
  try {
    journal_.emplace(folders[0], folders[1], *request.fingerprints, request.dataset().root());
  } catch (const OutputError&) {
    say(fmt::format("warning: nothing is fetched, since {} cannot be written to", folders[1]));
    return;
  }
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(request.out.internal() / "fetched", error))
    attempt([&] { journal_->inherit(entry.path()); });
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
  attempt([&] { journal_->release_all(); });
}

void Fetcher::attempt(const std::function<void()>& work) {
  try {
    work();
  } catch (const Interrupted&) {  // the main thread notices the interrupt too
  } catch (const std::exception& error) {
    say(fmt::format("warning: {}", error.what()));
  }
}

void Fetcher::fetch_all() {
  for (Index batch = 0; batch < size_of(batches_); ++batch) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return stopping_ || batch - released_ < most_held_; });
    if (stopping_ || interrupting_signal() != 0) return;
    lock.unlock();
    attempt([&] { fetch(batch); });
    lock.lock();
    ++fetched_;
    changed_.notify_all();
  }
}

void Fetcher::fetch(Index batch) {
  constexpr int tries = 3;
  constexpr std::size_t most_message_bytes = 300;
  const Dataset& dataset = request_.dataset();
  const std::string id = batches_[batch][0]->subject.id();
  std::vector<Path> files;
  for (const Job* job : batches_[batch]) {
    for (const Run* run : job->runs) {
      if (run->header.empty()) continue;
      for (const Path& file : dataset.inputs(*run)) files.push_back(file);
    }
  }
  journal_->use(id, files);
  const auto lacking = [&] {
    return distinct(rows_where(files, lacks_content),
                    [&](const Path& file) { return file.lexically_relative(dataset.root()).string(); });
  };
  const FileLock lock(journal_->download_lock(id));
  Strings wanted = lacking();
  if (wanted.empty()) return;
  say(fmt::format("{}: fetching {}", id, counted(size_of(wanted), "file")));
  for (int number = 1; number <= tries && interrupting_signal() == 0; ++number) {
    Strings command{"git",     "-C", dataset.root().string(), "--literal-pathspecs", "annex", "get",
                    "--quiet", "--"};
    command.insert(command.end(), wanted.begin(), wanted.end());
    const ProcessResult got = run_program(command);
    wanted = lacking();
    if (wanted.empty() || interrupting_signal() != 0) return;
    say(fmt::format("warning: could not fetch {} (try {} of {}): {}", short_list(wanted, 3), number, tries,
                    trim(got.errors).substr(0, most_message_bytes)));
    if (number == tries) return;
    // Waits `number` seconds, in short naps so that an interrupt is noticed.
    for (int tenth = 0; tenth < 10 * number && interrupting_signal() == 0; ++tenth)
      std::this_thread::sleep_for(std::chrono::milliseconds(100));
  }
}

void Fetcher::wait_for(Index batch) {
  std::unique_lock lock(mutex_);
  while (thread_.joinable() && fetched_ <= batch) {
    check_interrupt();
    changed_.wait_for(lock, std::chrono::milliseconds(50));
  }
  // An interrupt also ends the download, and the files that it left out must not count as lost.
  check_interrupt();
}

void Fetcher::release(Index batch) {
  if (!thread_.joinable()) return;
  attempt([&] { journal_->release(batches_[batch][0]->subject.id()); });
  const std::lock_guard lock(mutex_);
  ++released_;
  changed_.notify_all();
}

}  // namespace myelo
