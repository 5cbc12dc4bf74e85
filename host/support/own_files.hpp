// Writes and removes files in a folder that users also put their own files into. The folder has a list of
// what myelo wrote there, with a hash of each file. Only a file that still has that hash is ever overwritten
// or deleted. Anything else that is in the way moves to the subfolder `kept`, and the user is told.
#pragma once

#include <functional>
#include "host/support/files.hpp"
#include "host/support/rows.hpp"

namespace myelo {

// The caller must hold the lock that guards the file in question.
class OwnFiles {
 public:
  static constexpr const char* kept_folder = "kept";

  explicit OwnFiles(Path root) : root_(std::move(root)) {}

  // Whether myelo wrote the file, and nobody has changed it since.
  bool has(const Path& path) const;
  // The same by the file's size and modification time, which reads nothing. It is false for a copy of the
  // file.
  bool seems_unchanged(const Path& path) const;
  // Makes seems_unchanged() true again if has() is.
  void note_time(const Path& path) const;
  // Whether myelo wrote a file of this name, whatever it holds now.
  bool lists(const Path& path) const { return path_exists(entry(path)); }

  // A file that already has this content is not touched, but counts as myelo's from then on.
  void write(const Path& path, std::string_view content) const;
  void commit(PendingFile& file) const;
  // Moves one of myelo's files to `path`.
  void bring_back(const Path& from, const Path& path) const;
  // Lists a file without its hash, which would take long for a large one. So it is never deleted.
  void list_unhashed(const Path& path) const;

  // Clears the name of a file that is out of date. A file that is not listed stays, unless it
  // `looks_like_ours`: the first release kept no list, and a copy of the folder may lack it.
  void remove(const Path& path, bool looks_like_ours) const;
  // The same for a table at the top of the folder. Its header shows whether it looks like ours.
  void remove(const TableInfo& table) const;
  // Moves the file to `to` in place of what is there, and takes it off the list.
  void set_aside(const Path& path, const Path& to) const;
  // Moves whatever has this name to the folder `kept`.
  void keep(const Path& path) const;

  // Deletes the temporary files that a killed process left in the list's folder.
  void tidy() const { remove_abandoned(list_folder()); }

 private:
  Path list_folder() const { return root_ / ".myelo" / "written"; }
  // Each file has an entry of its own in the list, so that processes with different locks never share one.
  Path entry(const Path& path) const;
  Strings listed_hashes(const Path& path) const;
  // `is_in_place` says that the file has one of the hashes now, so that its size and time can stand for it.
  void list(const Path& path, const Strings& hashes, bool is_in_place) const;
  // Lists `path` with the new hash, while `put` gives it the new content.
  void replace(const Path& path, const std::string& hash, const std::function<void()>& put) const;

  Path root_;
};

// Renames a file, and makes the folders that it needs. Throws an OutputError.
void move_file(const Path& from, const Path& to);

}  // namespace myelo
