// Reading without changing, and writing whole or not at all.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include <memory>
#include "kernels/views.hpp"

namespace myelo {

using Path = std::filesystem::path;

// A file or a link by this name, even a dangling one.
bool is_named(const Path& path);
bool is_dangling(const Path& path);
// The content's size; for an absent git-annex file, the size in its key. Otherwise 0.
Index content_bytes(const Path& path);
// Throws a DataError that says why `path` cannot be read, if it cannot.
void require_readable(const Path& path);

class InputFile {
 public:
  explicit InputFile(Path path);
  InputFile(const InputFile&) = delete;
  InputFile& operator=(const InputFile&) = delete;
  ~InputFile();

  const Path& path() const { return path_; }
  Index size() const { return size_; }
  // Safe from several threads.
  void read(Index offset, Index bytes, void* out) const;
  std::string text(Index offset, Index bytes) const;
  // The same bytes without a copy, for as long as the pointer lives. Null unless the file is on a local disk
  // and they can all be read.
  std::shared_ptr<const std::byte> view(Index offset, Index bytes) const;

 private:
  Path path_;
  int descriptor_ = -1;
  Index size_ = 0;
};

std::string read_file(const Path& path, Index most_bytes);

// A hidden file beside `target` that becomes it on commit, and vanishes otherwise.
class PendingFile {
 public:
  explicit PendingFile(Path target);
  PendingFile(const PendingFile&) = delete;
  PendingFile& operator=(const PendingFile&) = delete;
  ~PendingFile();

  const Path& path() const { return path_; }
  const Path& target() const { return target_; }
  void append(std::string_view bytes);
  void commit();

 private:
  Path target_;
  Path path_;
  int descriptor_ = -1;  // holds a lock, by which others see that we are alive
};

// Leaves the file alone if it already holds `content`.
void write_file(const Path& path, std::string_view content);
void make_folders(const Path& folder);
// Removes the pending files in `folder` whose process has died.
void remove_abandoned(const Path& folder);
[[noreturn]] void fail_writing(const Path& path, int error_number);

// Waits for an exclusive lock on `path`, which ends with the object or the process. On a file system
// without locks it holds nothing: the writes are atomic regardless.
class FileLock {
 public:
  explicit FileLock(const Path& path, bool wait = true);
  FileLock(const FileLock&) = delete;
  FileLock& operator=(const FileLock&) = delete;
  ~FileLock();

  // False only if told not to wait, and another process has it.
  bool held() const { return held_; }

 private:
  int descriptor_;
  bool held_ = true;
};

}  // namespace myelo
