#include "host/bids/import.hpp"

#include "host/bids/sidecars.hpp"
#include "host/formats/store.hpp"
#include "host/support/console.hpp"
#include "host/support/limits.hpp"
#include "host/support/own_files.hpp"

namespace myelo {
namespace fs = std::filesystem;
namespace {

// A file of this name marks a folder that an earlier import made, so it is safe to write there again.
constexpr std::string_view import_marker = ".myelo-import";

bool is_store(const Path& path) {
  try {
    return h5::Node::open(path).attribute("format").text() == "myelo-store";
  } catch (const DataError&) {
    return false;
  }
}

// Overwrites an earlier store, but never the input or a file of another kind.
void import_one(const Recording& recording, const Path& target, bool compress, Device& device) {
  std::error_code error;
  if (fs::equivalent(recording.path, target, error) || (path_exists(target) && !is_store(target))) {
    fail<UsageError>("{}: exists, and is the input or no store; choose another name", target.string());
  }
  warn(recording.notes);
  import_recording(device, recording, target, compress);
}

// Copies the sidecars and other text files, so that the result is a dataset whose events and channels can
// still be edited.
void copy_sidecars(const Dataset& dataset, const Path& destination) {
  std::vector<Path> folders{""};
  for (const SubjectSession& subject : dataset.subjects()) {
    for (Path folder = subject.folder(dataset.datatype()); !folder.empty(); folder = folder.parent_path()) {
      if (!contains(folders, folder)) folders.push_back(folder);
    }
  }
  for (const Path& folder : folders) {
    for (const auto& entry : fs::directory_iterator(dataset.root() / folder)) {
      const std::string name = entry.path().filename().string();
      const bool wanted = name.ends_with(".json") || name.ends_with(".tsv") || name.starts_with("README") ||
                          name == "CHANGES" || name == "LICENSE";
      std::error_code error;
      // The copy may have been edited since an earlier import.
      if (wanted && entry.is_regular_file(error) && !lacks_content(entry.path()))
        OwnFiles(destination)
            .write(destination / folder / name, read_file(entry.path(), limits::header_bytes));
    }
  }
}

int import_dataset(const Dataset& dataset, const Path& destination, bool compress, Device& device) {
  if (!dataset.pattern().empty())
    fail<UsageError>(
        "{}: is a plain folder, and only a BIDS dataset or one recording can be imported; `myelo run` takes "
        "the folder as it is",
        dataset.root().string());
  std::error_code error;
  const Path from_root =
      fs::weakly_canonical(fs::absolute(destination)).lexically_relative(fs::canonical(dataset.root()));
  const bool usable = !path_exists(destination) ||
                      (fs::is_directory(destination, error) &&
                       (fs::is_empty(destination, error) || path_exists(destination / import_marker)));
  if (!usable || from_root == "." || from_root.string().starts_with("sub-")) {
    fail<UsageError>("{}: lies among the inputs or holds other files; name a new folder",
                     destination.string());
  }
  write_file(destination / import_marker, "Made by myelo import, which may write here again.\n");
  warn(dataset.notes());
  copy_sidecars(dataset, destination);
  Index complete_runs = 0;
  Progress progress(static_cast<double>(dataset.runs().size()));
  for (const Run& run : dataset.runs()) {
    progress.report("importing", static_cast<double>(&run - dataset.runs().data()), run.name());
    const Path target =
        destination / run.subject.folder(run.datatype) / (run.stem.filename().string() + ".h5");
    try {
      const Recording recording = open_run(dataset, run);
      remove_abandoned(target.parent_path());
      import_one(recording, target, compress, device);
      complete_runs += recording.partial ? 0 : 1;
    } catch (const DataError& failure) {
      say(fmt::format("failed: {}", failure.what()));
    }
  }
  fmt::print("Imported {} of {} whole into {}\n", complete_runs, counted(size_of(dataset.runs()), "run"),
             destination.string());
  return complete_runs == size_of(dataset.runs()) ? 0 : 1;
}

}  // namespace

int import_path(const Path& source, const Path& destination, bool compress, Device& device) {
  std::error_code error;
  if (fs::is_directory(source, error)) return import_dataset(Dataset(source), destination, compress, device);
  const Recording recording = open_with_sidecars(source);
  const Path target =
      fs::is_directory(destination, error) ? destination / (source.stem().string() + ".h5") : destination;
  if (lower(target.extension().string()) != ".h5")
    fail<UsageError>("{}: a store's name must end in .h5", target.string());
  import_one(recording, target, compress, device);
  fmt::print("Imported {} x {} samples into {}\n", recording.channels.size(), recording.samples,
             target.string());
  return 0;
}

}  // namespace myelo
