#include "host/support/files.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cstring>
#include <fstream>

#include <linux/magic.h>
#include <sys/mman.h>
#include <sys/vfs.h>
#include "host/support/error.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/process_identity.hpp"
#include "host/support/strings.hpp"

namespace myelo {
namespace fs = std::filesystem;
namespace {

constexpr std::string_view pending_prefix = ".myelo-pending-";

// Whether the process that wrote this temporary file has ended. Where that cannot be seen, a day without any
// writing shows it.
bool is_abandoned(const Path& path) {
  constexpr std::time_t day_s = 86'400;
  const Liveness writer = liveness_of(path.filename().string().substr(pending_prefix.size()));
  if (writer != Liveness::unknown) return writer == Liveness::ended;
  struct stat status {};
  return stat(path.c_str(), &status) == 0 && std::time(nullptr) - status.st_mtime > day_s;
}

// The key in a git-annex pointer file, which holds the line /annex/objects/KEY. Where a file system has no
// symbolic links, git writes a link's target into such a file instead.
std::string pointer_key(const Path& path) {
  constexpr std::uintmax_t most_pointer_bytes = 32768;  // git-annex's own limit
  std::error_code error;
  if (fs::file_size(path, error) > most_pointer_bytes) return "";  // also if it is no regular file
  std::array<char, 1024> start{};
  std::ifstream(path, std::ios::binary).getline(start.data(), start.size());
  std::string_view line = trim(start.data());
  while (line.starts_with("../")) line.remove_prefix(3);
  const bool is_pointer = line.starts_with("/annex/objects/") || line.starts_with(".git/annex/objects/");
  return is_pointer ? std::string(line.substr(line.rfind('/') + 1)) : "";
}

}  // namespace

bool path_exists(const Path& path) {
  std::error_code error;
  return fs::exists(fs::symlink_status(path, error));
}

std::string annex_key(const Path& path) {
  std::error_code error;
  const Path target = fs::read_symlink(path, error);
  return target.string().find("annex/objects/") != std::string::npos ? target.filename().string()
                                                                     : pointer_key(path);
}

bool lacks_content(const Path& path) {
  std::error_code error;
  return fs::exists(path, error) ? !pointer_key(path).empty() : path_exists(path);
}

Index content_bytes(const Path& path) {
  std::error_code error;
  if (const auto size = fs::file_size(path, error); !error && pointer_key(path).empty())
    return static_cast<Index>(size);
  // A key looks like SHA256E-s1234--abcd.fdt, where s1234 is the size.
  const std::string key = annex_key(path);
  for (const std::string& field : split(key.substr(0, key.find("--")), '-')) {
    if (field.starts_with('s')) return parse_integer(field.substr(1)).value_or(0);
  }
  return 0;
}

void require_readable(const Path& path) {
  if (lacks_content(path)) {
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
    fail("{}: has {} bytes, and the limit for such a file is {} ({} MiB); check that it is the right one",
         path.string(), file.size(), most_bytes, most_bytes >> 20);
  }
  return file.text(0, file.size());
}

std::string read_system_file(const Path& path) {
  std::string text;
  std::ifstream file(path);
  std::getline(file, text, '\0');
  return std::string(trim(text));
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
  // The name says who writes the file. A lock could not, as it would clash with HDF5's, and on SMB would bar
  // HDF5 from writing.
  while (descriptor_ < 0) {
    path_ = target_.parent_path() / fmt::format("{}{}_{}", pending_prefix, this_process(), serial++);
    descriptor_ = open(path_.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (descriptor_ < 0 && errno != EEXIST) fail_writing(target_, errno);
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
  if (!content.empty() && !lacks_content(path) && content_bytes(path) == size_of(content) &&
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

}  // namespace myelo
