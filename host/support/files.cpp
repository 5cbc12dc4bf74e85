#include "host/support/files.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cstring>

#include <linux/magic.h>
#include <sys/mman.h>
#include <sys/vfs.h>
#include "host/support/error.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/strings.hpp"

namespace myelo {
namespace fs = std::filesystem;
namespace {

constexpr std::string_view pending_prefix = ".myelo-pending-";

std::string host_name() {
  std::array<char, 256> name{};
  gethostname(name.data(), name.size() - 1);
  return file_safe(name.data());
}

// Whether the process that wrote this temporary file has ended. For a file from this machine, a free lock
// proves that. Locks may not be visible between machines, so any other file must also be an hour old.
bool is_abandoned(const Path& path) {
  const int descriptor = open(path.c_str(), O_RDWR | O_CLOEXEC);
  if (descriptor < 0) return false;
  struct stat status {};
  const bool unlocked = flock(descriptor, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK;
  const bool lockable = unlocked && flock(descriptor, LOCK_EX | LOCK_NB) == 0;
  const bool old = fstat(descriptor, &status) == 0 && time(nullptr) - status.st_mtime > 3600;
  close(descriptor);
  const bool from_this_host =
      path.filename().string().starts_with(fmt::format("{}{}_", pending_prefix, host_name()));
  return unlocked && ((from_this_host && lockable) || old);
}

}  // namespace

bool path_exists(const Path& path) {
  std::error_code error;
  return fs::exists(fs::symlink_status(path, error));
}

bool is_dangling(const Path& path) {
  std::error_code error;
  return path_exists(path) && !fs::exists(path, error);
}

Index content_bytes(const Path& path) {
  std::error_code error;
  if (const auto size = fs::file_size(path, error); !error) return static_cast<Index>(size);
  // A git-annex link points to a name such as SHA256E-s1234--abcd.fdt, where s1234 is the size.
  for (const std::string& field : split(fs::read_symlink(path, error).filename().string(), '-')) {
    if (field.starts_with('s')) return parse_integer(field.substr(1)).value_or(0);
  }
  return 0;
}

void require_readable(const Path& path) {
  if (is_dangling(path)) {
    fail("{}: its content is not downloaded; run `datalad get` on it, or add --fetch", path.string());
  }
  if (access(path.c_str(), R_OK) != 0)
    fail("{}: {}; check the path and its permissions", path.string(), std::strerror(errno));
  std::error_code error;
  if (!fs::is_regular_file(path, error)) fail("{}: not a regular file; name a file", path.string());
}

InputFile::InputFile(Path path) : path_(std::move(path)) {
  require_readable(path_);
  descriptor_ = open(path_.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor_ < 0) fail("{}: {}", path_.string(), std::strerror(errno));
  size_ = lseek(descriptor_, 0, SEEK_END);
}

InputFile::~InputFile() { close(descriptor_); }

void InputFile::read(Index offset, Index bytes, void* out) const {
  for (Index done = 0; done < bytes;) {
    const ssize_t got = pread(descriptor_, static_cast<char*>(out) + done, bytes - done, offset + done);
    if (got < 0 && errno == EINTR) continue;
    if (got <= 0) {
      fail("{}: cannot read byte {}: {}; copy or download it again", path_.string(), offset + done,
           got == 0 ? "the file ends there" : std::strerror(errno));
    }
    done += got;
  }
}

std::shared_ptr<const std::byte> InputFile::view(Index offset, Index bytes) const {
  // On a network file system a mapping is slow, and a read error in it would kill the process with SIGBUS.
  struct statfs system {};
  const bool local =
      fstatfs(descriptor_, &system) == 0 &&
      contains(std::array<long, 3>{EXT4_SUPER_MAGIC, XFS_SUPER_MAGIC, TMPFS_MAGIC}, system.f_type);
  const Index page_offset = offset % sysconf(_SC_PAGESIZE);
  void* pages =
      local ? mmap(nullptr, page_offset + bytes, PROT_READ, MAP_SHARED, descriptor_, offset - page_offset)
            : MAP_FAILED;
  if (pages == MAP_FAILED) return nullptr;
  std::shared_ptr<const std::byte> mapped(
      static_cast<std::byte*>(pages) + page_offset,
      [=](const std::byte* /*first*/) { munmap(pages, page_offset + bytes); });
  // Loading the pages now turns a bad sector or a truncated file into an error code instead of a signal. The
  // caller then falls back to read(), which reports the cause.
  constexpr int populate_read = 22;  // MADV_POPULATE_READ of Linux 5.14, which older headers lack
  const bool readable = madvise(pages, page_offset + bytes, populate_read) == 0 &&
                        lseek(descriptor_, 0, SEEK_END) >= offset + bytes;
  return readable ? mapped : nullptr;
}

std::string InputFile::text(Index offset, Index bytes) const {
  std::string content(bytes, '\0');
  read(offset, bytes, content.data());
  return content;
}

std::string read_file(const Path& path, Index most_bytes) {
  const InputFile file(path);
  if (file.size() > most_bytes) {
    fail("{}: {} is above the limit of {} for such a file; check that it is the right one", path.string(),
         bytes_text(file.size()), bytes_text(most_bytes));
  }
  return file.text(0, file.size());
}

void fail_writing(const Path& path, int error_number) {
  const bool full = error_number == ENOSPC || error_number == EDQUOT || error_number == EFBIG;
  fail<OutputError>("{}: cannot write: {}; {} and repeat the command. Earlier results are kept",
                    path.string(), std::strerror(error_number),
                    full ? "free some disk space" : "choose a place that you may write to");
}

void make_folders(const Path& folder) {
  std::error_code error;
  if (!folder.empty()) fs::create_directories(folder, error);
  if (error) fail_writing(folder, error.value());
}

PendingFile::PendingFile(Path target) : target_(std::move(target)) {
  static std::atomic<int> serial;
  make_folders(target_.parent_path());
  // Retry if another process deleted the file as abandoned before we had locked it.
  for (struct stat status{}; status.st_nlink == 0;) {
    if (descriptor_ >= 0) close(descriptor_);
    path_ =
        target_.parent_path() / fmt::format("{}{}_{}_{}", pending_prefix, host_name(), getpid(), serial++);
    descriptor_ = open(path_.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (descriptor_ < 0 && errno == EEXIST) continue;
    if (descriptor_ < 0) fail_writing(target_, errno);
    flock(descriptor_, LOCK_EX);
    fstat(descriptor_, &status);
  }
}

PendingFile::~PendingFile() {
  if (!path_.empty()) unlink(path_.c_str());
  close(descriptor_);
}

void PendingFile::append(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(descriptor_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) fail_writing(target_, errno);
    if (written > 0) bytes.remove_prefix(written);
  }
}

void PendingFile::commit() {
  // Closing a duplicate makes a network file system report delayed write errors.
  if (close(dup(descriptor_)) != 0 || rename(path_.c_str(), target_.c_str()) != 0)
    fail_writing(target_, errno);
  path_.clear();
}

void write_file(const Path& path, std::string_view content) {
  if (!content.empty() && !is_dangling(path) && content_bytes(path) == size_of(content) &&
      read_file(path, size_of(content)) == content)
    return;
  PendingFile file(path);
  file.append(content);
  file.commit();
}

void remove_abandoned(const Path& folder) {
  std::error_code error;
  for (const auto& entry : fs::directory_iterator(folder, error)) {
    if (entry.path().filename().string().starts_with(pending_prefix) && is_abandoned(entry.path()))
      unlink(entry.path().c_str());
  }
}

FileLock::FileLock(const Path& path, bool wait) {
  make_folders(path.parent_path());
  descriptor_ = open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  if (descriptor_ < 0) fail_writing(path, errno);
  while (flock(descriptor_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    held_ = wait;
    if (!wait) return;
    if (interrupting_signal() != 0) {
      close(descriptor_);
      check_interrupt();
    }
    usleep(20'000);
  }
}

FileLock::~FileLock() { close(descriptor_); }

}  // namespace myelo
