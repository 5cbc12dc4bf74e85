#include "host/commands/export_folder.hpp"

#include "host/support/error.hpp"
#include "host/support/own_files.hpp"
#include "host/support/process_identity.hpp"
#include "host/support/strings.hpp"

namespace myelo {
namespace {

constexpr std::string_view unfinished_prefix = ".myelo-export-";

Strings names_in(const Path& folder) {
  Strings names;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(folder, error))
    names.push_back(entry.path().filename().string());
  if (error) fail_writing(folder, error.value());
  std::sort(names.begin(), names.end());
  return names;
}

// A dataset and an output folder both have a description. Later runs would take whatever lies in one of their
// participants' folders for their own.
void refuse_place_in_dataset(const Path& destination) {
  const auto is_dataset = [](const Path& folder) { return path_exists(folder / "dataset_description.json"); };
  if (is_dataset(destination))
    fail<UsageError>("{}: holds a dataset or its results; name a new folder for the export",
                     destination.string());
  std::error_code error;
  Path folder;
  for (const Path& part : std::filesystem::weakly_canonical(std::filesystem::absolute(destination), error)) {
    if ((part.string().starts_with("sub-") || part == ".myelo") && is_dataset(folder)) {
      fail<UsageError>("{}: lies among the files of {}; name a folder outside it", destination.string(),
                       folder.string());
    }
    folder /= part;
  }
}

}  // namespace

ExportFolder::ExportFolder(Path root)
    : root_(std::move(root)),
      unfinished_(root_ / (std::string(unfinished_prefix) + this_process())),
      is_new_(!path_exists(root_)) {
  std::error_code error;
  if (root_.empty() || !(is_new_ || is_directory(root_, error)))
    fail<UsageError>("\"{}\" is no folder; name a new or empty one for the export", root_.string());
  refuse_place_in_dataset(root_);
  if (!is_new_) require_empty();
  make_folders(unfinished_);
  try {
    require_empty();  // of two exports that start at once, at least one sees the other here
  } catch (...) {
    clean_up();
    throw;
  }
}

// Removes what a killed export left.
void ExportFolder::require_empty() const {
  for (const std::string& name : names_in(root_)) {
    if (name == unfinished_.filename()) continue;
    if (!name.starts_with(unfinished_prefix)) {
      fail<UsageError>(
          "{}: already holds {}, and an export replaces nothing; name a new folder, or empty this one",
          root_.string(), one_line(name));
    }
    if (liveness_of(name.substr(unfinished_prefix.size())) != Liveness::ended) {
      fail<UsageError>(
          "{}: another export may be writing here; name a new folder, or remove {} if it has ended",
          root_.string(), one_line(name));
    }
    std::error_code error;
    remove_all(root_ / name, error);
  }
}

void ExportFolder::clean_up() const {
  std::error_code error;
  remove_all(unfinished_, error);
  if (is_new_) remove(root_, error);  // succeeds only if it is empty
}

Path ExportFolder::place(const Path& file) const {
  if (path_exists(unfinished_ / file)) {
    fail<OutputError>(
        "{}: two results would have this name, as the disk ignores letter case; export to another disk, or "
        "select one with --condition or --chain",
        (root_ / file).string());
  }
  return unfinished_ / file;
}

void ExportFolder::commit(const Path& last) const {
  for (const std::string& name : names_in(unfinished_)) {
    if (name != last) move_file(unfinished_ / name, root_ / name);
  }
  move_file(unfinished_ / last, root_ / last);
}

}  // namespace myelo
