// The folder that `myelo export` fills. It must be new or empty, so an export never replaces a file, and
// never mixes with an earlier one.
#pragma once

#include "host/support/files.hpp"

namespace myelo {

// The files gather in a hidden subfolder until commit(). Without a commit, the destructor removes them.
class ExportFolder {
 public:
  // Throws a UsageError if the folder holds anything, or lies among the files of a dataset or of its results.
  explicit ExportFolder(Path root);
  ExportFolder(const ExportFolder&) = delete;
  ExportFolder& operator=(const ExportFolder&) = delete;
  ~ExportFolder() { clean_up(); }

  // Where to write the file that is to have this path within the folder.
  Path place(const Path& file) const;
  // Moves all files into place, and `last` after the others.
  void commit(const Path& last) const;

 private:
  void require_empty() const;
  void clean_up() const;

  Path root_;
  Path unfinished_;
  bool is_new_;
};

}  // namespace myelo
