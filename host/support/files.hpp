// File access: read-only input files, and output files that are written atomically (completely or not at
// all).
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include <memory>
#include "kernels/views.hpp"

namespace myelo {

using Path = std::filesystem::path;

// Whether a file, folder or symbolic link has this path. Unlike fs::exists, it is true for a dangling link.
bool path_exists(const Path& path);
// The git-annex key that the file stands for, if it is a link into the annex, or the pointer that takes the
// place of an unlocked file which is not downloaded. Otherwise empty.
std::string annex_key(const Path& path);
// Whether `path` is a link whose target is missing, or a git-annex pointer.
bool lacks_content(const Path& path);
// The file's size in bytes. For a git-annex file that is not downloaded, the size that its key records. 0 if
// the size is unknown.
Index content_bytes(const Path& path);
// Throws a DataError that says why `path` cannot be read, if it cannot.
void require_readable(const Path& path);

// A file that is open for reading at any offset. Failures throw a DataError that names the file.
class InputFile {
 public:
  explicit InputFile(Path path);
  InputFile(const InputFile&) = delete;
  InputFile& operator=(const InputFile&) = delete;
  ~InputFile();

  const Path& path() const { return path_; }
  Index size() const { return size_; }
  // Copies `bytes` bytes from `offset` on into `out`. May be called from several threads at once.
  void read(Index offset, Index bytes, void* out) const;
  std::string text(Index offset, Index bytes) const;
  // Maps a range of the file into memory, which avoids a copy. The mapping lasts as long as the pointer.
  // Returns null if the file is not on a local file system or the range cannot be read; use read() then.
  std::shared_ptr<const std::byte> view(Index offset, Index bytes) const;

 private:
  Path path_;
  int descriptor_ = -1;
  Index size_ = 0;
};

// The whole content of a file. Throws a DataError if the file is larger than `most_bytes`.
std::string read_file(const Path& path, Index most_bytes);
// The text of a file under /proc or /sys, which reports no size. A missing file reads as empty.
std::string read_system_file(const Path& path);

// Writes a file atomically. The data go to a hidden temporary file in the folder of `target`, and commit()
// renames it to `target`. Without a commit, the destructor deletes the temporary file.
class PendingFile {
 public:
  explicit PendingFile(Path target);
  PendingFile(const PendingFile&) = delete;
  PendingFile& operator=(const PendingFile&) = delete;
  ~PendingFile();

  const Path& path() const { return path_; }  // of the temporary file
  const Path& target() const { return target_; }
  void append(std::string_view bytes);
  void commit();

 private:
  Path target_;
  Path path_;
  int descriptor_ = -1;
};

// Writes `content` atomically. A file that already has this content is not touched.
void write_file(const Path& path, std::string_view content);
void make_folders(const Path& folder);
// Deletes the temporary files in `folder` that a PendingFile left behind because its process was killed.
void remove_abandoned(const Path& folder);
// Throws an OutputError that explains `error_number`, an errno value.
[[noreturn]] void fail_writing(const Path& path, int error_number);

}  // namespace myelo
