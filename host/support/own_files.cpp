#include "host/support/own_files.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "host/support/console.hpp"
#include "host/support/error.hpp"
#include "host/support/file_hash.hpp"
#include "host/support/version.hpp"

namespace myelo {
namespace {

// Empty for what is absent, unreadable or no file.
std::string digest_if_readable(const Path& path) {
  try {
    return path_exists(path) ? file_digest(path) : "";
  } catch (const DataError&) {
    return "";
  }
}

// Empty if the file is unreadable, or has no such line near its start. Lines count from 0.
std::string line_of(const Path& path, std::size_t number) {
  constexpr Index most_bytes = 8192;
  try {
    const InputFile file(path);
    const Strings lines = split(file.text(0, lesser(file.size(), most_bytes)), '\n');
    return number < lines.size() ? lines[number] : "";
  } catch (const DataError&) {
    return "";
  }
}

std::string size_and_time(const Path& path) {
  std::error_code error;
  return fmt::format("{} {}", file_size(path, error),
                     last_write_time(path, error).time_since_epoch().count());
}

void delete_file(const Path& path) {
  std::error_code error;
  std::filesystem::remove(path, error);
  if (error) fail_writing(path, error.value());
}

}  // namespace

void move_file(const Path& from, const Path& to) {
  make_folders(to.parent_path());
  std::error_code error;
  // A relative link, as DataLad makes of every file that it saves, would not lead anywhere from its new
  // place.
  if (std::filesystem::is_symlink(from, error) && std::filesystem::exists(from, error)) {
    const Path target = std::filesystem::absolute(from).parent_path() / std::filesystem::read_symlink(from);
    delete_file(to);
    std::filesystem::create_symlink(
        std::filesystem::relative(target, std::filesystem::absolute(to).parent_path()), to, error);
    if (!error) return delete_file(from);
  }
  std::filesystem::rename(from, to, error);
  if (error) fail_writing(to, error.value());
}

Path OwnFiles::entry(const Path& path) const {
  return list_folder() / digest(path.lexically_relative(root_).string());
}

// An entry has three lines: the hashes, the file's size and time, and, for people, its name.
Strings OwnFiles::listed_hashes(const Path& path) const {
  Strings hashes = split(lists(path) ? line_of(entry(path), 0) : "", ' ');
  std::erase(hashes, "");
  return hashes;
}

void OwnFiles::list(const Path& path, const Strings& hashes, bool is_in_place) const {
  write_file(entry(path),
             fmt::format("{}\n{}\n{}\n", join(hashes, " "), is_in_place ? size_and_time(path) : "",
                         path.lexically_relative(root_).string()));
}

bool OwnFiles::seems_unchanged(const Path& path) const {
  return lists(path) && line_of(entry(path), 1) == size_and_time(path);
}

void OwnFiles::note_time(const Path& path) const {
  if (!seems_unchanged(path) && has(path)) list(path, listed_hashes(path), true);
}

bool OwnFiles::has(const Path& path) const {
  const Strings hashes = listed_hashes(path);
  return !hashes.empty() && contains(hashes, digest_if_readable(path));
}

void OwnFiles::replace(const Path& path, const std::string& hash, const std::function<void()>& put) const {
  const std::string old_hash = digest_if_readable(path);
  Strings either{hash};
  if (old_hash != hash && contains(listed_hashes(path), old_hash)) {
    either.push_back(old_hash);
  } else if (old_hash != hash) {
    keep(path);
  }
  // Both contents are listed while one replaces the other, so that a kill leaves the list true.
  list(path, either, false);
  put();
  list(path, {hash}, true);
}

void OwnFiles::write(const Path& path, std::string_view content) const {
  const std::string hash = digest(content);
  if (digest_if_readable(path) == hash) return list(path, {hash}, true);
  PendingFile file(path);
  file.append(content);
  replace(path, hash, [&] { file.commit(); });
}

void OwnFiles::commit(PendingFile& file) const {
  replace(file.target(), file_digest(file.path()), [&] { file.commit(); });
}

void OwnFiles::bring_back(const Path& from, const Path& path) const {
  replace(path, file_digest(from), [&] { move_file(from, path); });
}

void OwnFiles::list_unhashed(const Path& path) const { list(path, {}, false); }

void OwnFiles::remove(const Path& path, bool looks_like_ours) const {
  if (has(path)) {
    delete_file(path);
  } else if (looks_like_ours || lists(path)) {
    keep(path);
  }
  delete_file(entry(path));
}

void OwnFiles::remove(const TableInfo& table) const {
  const Path path = root_ / table.file;
  // An earlier release wrote fewer columns, and a sweep adds its own.
  const Strings header = split(path_exists(path) ? line_of(path, 0) : "", '\t');
  const auto shared = std::count_if(table.columns.begin(), table.columns.end(),
                                    [&](const ColumnInfo& column) { return contains(header, column.name); });
  remove(path, 3 * shared >= 2 * size_of(table.columns));
}

void OwnFiles::set_aside(const Path& path, const Path& to) const {
  move_file(path, to);
  delete_file(entry(path));
}

void OwnFiles::keep(const Path& path) const {
  if (!path_exists(path)) return;
  Path place = root_;
  std::error_code error;
  for (const Path& folder : (kept_folder / path.lexically_relative(root_)).parent_path()) {
    place /= folder;
    while (path_exists(place) && !is_directory(place, error))
      place += "_";  // the user has a file of that name
  }
  // With a number in its name, as in report.1.html, a script that searches for our files does not find it.
  const auto numbered = [&](int number) {
    return place / fmt::format("{}.{}{}", path.stem().string(), number, path.extension().string());
  };
  int number = 1;
  while (path_exists(numbered(number))) ++number;
  place = numbered(number);
  say(one_line(fmt::format("{} {}, so it is kept as {}", path.string(),
                           lists(path) ? "has been changed since myelo wrote it"
                                       : "has a name that myelo needs, and may hold your own work",
                           place.string())));
  move_file(path, place);
}

}  // namespace myelo
