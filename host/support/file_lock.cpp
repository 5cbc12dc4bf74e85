#include "host/support/file_lock.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <chrono>
#include <utility>

#include "host/support/console.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/process_identity.hpp"

namespace myelo {
namespace {

using LockClock = std::chrono::steady_clock;

constexpr std::chrono::seconds touch_interval{5};
constexpr std::chrono::seconds silence_of_the_dead{60};
// A claim is empty only between its creation and the writing of its owner's name.
constexpr std::chrono::seconds silence_of_the_nameless{5};
// The clocks of two machines may differ, but hardly by this much.
constexpr std::time_t certainly_dead_s = 3600;

struct Claim {
  std::string owner;
  std::time_t touched = 0;  // 0 if there is no claim

  bool operator==(const Claim&) const = default;

  // Opening the file makes NFS ask the server, where stat() may answer from a cache.
  static Claim at(const Path& path) {
    const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
    struct stat status {};
    if (descriptor < 0) return {"", lstat(path.c_str(), &status) == 0 ? status.st_mtime : 0};
    std::array<char, 256> name{};
    const ssize_t length = read(descriptor, name.data(), name.size());
    fstat(descriptor, &status);
    close(descriptor);
    return {std::string(name.data(), std::max<ssize_t>(length, 0)), status.st_mtime};
  }
};

// Watches another process's claim over several attempts.
class ClaimWatch {
 public:
  explicit ClaimWatch(const Path& path) : path_(path) {}

  // Removes the claim if its owner has ended, and returns whether it did.
  bool remove_if_abandoned() {
    const Claim now = Claim::at(path_);
    if (std::exchange(seen_, now) != now) unchanged_since_ = LockClock::now();
    if (now.touched == 0) return false;
    const Liveness owner = liveness_of(now.owner);
    const bool is_silent = LockClock::now() - unchanged_since_ >
                               (now.owner.empty() ? silence_of_the_nameless : silence_of_the_dead) ||
                           std::time(nullptr) - now.touched > certainly_dead_s;
    if (owner == Liveness::running || (owner == Liveness::unknown && !is_silent)) return false;
    // Only one of several waiting processes may remove it, or the second would remove the first's new claim.
    // Creating a folder decides between them. It is removed regardless, in case its maker was killed.
    const Path turn = path_.string() + ".ending";
    if (mkdir(turn.c_str(), 0777) != 0) std::this_thread::sleep_for(std::chrono::seconds(1));
    const bool is_same = Claim::at(path_) == now;
    const int error_number = is_same && unlink(path_.c_str()) != 0 ? errno : 0;
    rmdir(turn.c_str());
    if (error_number != 0 && error_number != ENOENT) fail_writing(path_, error_number);
    return is_same;
  }

 private:
  const Path& path_;
  Claim seen_;
  LockClock::time_point unchanged_since_ = LockClock::now();
};

}  // namespace

FileLock::FileLock(const Path& path, Wait wait) : claim_(path.string() + ".held") {
  make_folders(path.parent_path());
  if (lacks_content(path)) unlink(path.c_str());  // DataLad has saved it, and not downloaded it
  descriptor_ = open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  if (const int error_number = errno; descriptor_ < 0) {
    descriptor_ = open(path.c_str(), O_RDONLY | O_CLOEXEC);  // a colleague may own the file
    if (descriptor_ < 0) fail_writing(path, error_number);
  }
  try {
    acquire(wait);
  } catch (...) {
    close(descriptor_);
    throw;
  }
}

void FileLock::acquire(Wait wait) {
  constexpr std::chrono::seconds unmentioned_wait{10};
  const LockClock::time_point started = LockClock::now();
  ClaimWatch watch(claim_);
  for (bool has_said = false;; std::this_thread::sleep_for(std::chrono::milliseconds(20))) {
    // Any error but EWOULDBLOCK means that the file system has no flock(), which leaves the claim.
    const bool is_free = flock(descriptor_, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK;
    if (is_free && (make_claim() || (watch.remove_if_abandoned() && make_claim()))) break;
    if (wait == Wait::no) return;
    if (wait == Wait::until_interrupted) check_interrupt();
    if (LockClock::now() - started > unmentioned_wait && !std::exchange(has_said, true))
      say(fmt::format("waiting for another myelo, which holds {}", claim_.string()));
  }
  toucher_ = std::thread([this] { keep_touching(); });
}

bool FileLock::make_claim() const {
  const std::string owner = this_process();
  const int descriptor = open(claim_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (descriptor < 0 && errno == EEXIST) return false;
  if (descriptor < 0) fail_writing(claim_, errno);
  const bool is_written = write(descriptor, owner.data(), owner.size()) == size_of(owner);
  if (close(descriptor) == 0 && is_written) return true;
  unlink(claim_.c_str());
  fail_writing(claim_, ENOSPC);
}

void FileLock::keep_touching() {
  std::unique_lock lock(mutex_);
  while (!released_.wait_for(lock, touch_interval, [&] { return is_released_; }))
    utimensat(AT_FDCWD, claim_.c_str(), nullptr, 0);
}

FileLock::~FileLock() {
  if (held()) {
    {
      const std::lock_guard lock(mutex_);
      is_released_ = true;
    }
    released_.notify_all();
    toucher_.join();
    // If this process was suspended for long, another machine may have taken the claim over.
    if (Claim::at(claim_).owner == this_process()) unlink(claim_.c_str());
  }
  close(descriptor_);
}

}  // namespace myelo
