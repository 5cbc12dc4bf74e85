// Lists the recordings of a BIDS dataset or of a plain folder, and their sidecar files. It goes by file names
// and opens no recording, so it also works on a git-annex (DataLad) dataset whose files are not downloaded.
#pragma once

#include <map>

#include "host/support/error.hpp"
#include "host/support/files.hpp"
#include "host/support/value.hpp"

namespace myelo {

// The parts of a BIDS file name, such as sub-01_task-x_eeg.set.
struct BidsName {
  std::map<std::string, std::string> entities;  // sub: 01, task: x
  std::string suffix;                           // eeg
  std::string extension;                        // .set, always in lower case

  explicit BidsName(const std::string& file_name);
  // Empty if the name has no such entity.
  std::string entity(const std::string& key) const;
};

// One participant in one session. Results are written separately for each.
struct SubjectSession {
  std::string participant;  // without "sub-"
  std::string session;      // without "ses-"; may be empty

  std::string id() const { return "sub-" + participant + (session.empty() ? "" : "_ses-" + session); }
  // Its folder, such as sub-01/ses-1/eeg, relative to the root. Results lie in eeg, whatever was recorded.
  Path folder(const std::string& datatype = "eeg") const;
  bool operator==(const SubjectSession&) const = default;
};

// One recording of a dataset.
struct Run {
  SubjectSession subject;
  std::string task;
  std::string label;               // "03" for run-03; with further entities, all of them: "acq-a_run-03"
  Path stem;                       // the recording's path without its extension
  Path header;                     // the file to open, such as the .set or .vhdr; empty if it is missing
  std::vector<Path> signal_files;  // the header and the files that belong to it, such as the .fdt
  std::string problem;             // the error message if the header is missing; otherwise empty
  std::string datatype = "eeg";
  std::string bids_name{};                        // what name() returns
  std::map<std::string, std::string> entities{};  // those of that name

  // The file name without its suffix and extension, such as sub-01_task-x_run-03. A recording of a plain
  // folder has the name that BIDS would give it.
  const std::string& name() const { return bids_name; }
  // Whether it has the entity with this value. Runs are compared as numbers: run-01 is run-1.
  bool has_entity(const std::string& key, const std::string& value) const;
  // The size of the signal files, whether they are downloaded or not.
  Index bytes() const;
  // False if git-annex has not fetched a signal file.
  bool downloaded() const;
};

// The BIDS folders that hold recordings, in order of preference: eeg, ieeg and emg.
const Strings& datatypes();
// The channel types that a datatype is about, such as ECOG for ieeg.
Strings signal_types(const std::string& datatype);

struct DatasetOptions {
  std::optional<std::string> datatype{};  // empty for the first of datatypes() that the dataset has
  std::optional<std::string> pattern{};   // how a plain folder's files are named; empty to work that out
};

// dataset_description.json; null if absent or unreadable. Throws a UsageError if `root` is no folder.
Value read_description(const Path& root, Notes& notes);

class Dataset {
 public:
  // Throws a UsageError unless `root` holds recordings that can be told apart by their names.
  explicit Dataset(Path root, const DatasetOptions& options = {});

  const Path& root() const { return root_; }
  // dataset_description.json; null if absent or unreadable.
  const Value& description() const { return description_; }
  // Warnings about folders or a description that could not be read.
  const Notes& notes() const { return notes_; }
  const std::vector<Run>& runs() const { return runs_; }
  std::vector<SubjectSession> subjects() const;
  Strings tasks() const;
  // That of all its runs.
  const std::string& datatype() const { return runs_[0].datatype; }
  // How the file names of a plain folder were read. Empty for a BIDS dataset.
  const std::string& pattern() const { return pattern_; }
  // Whether `myelo simulate` made it.
  bool simulated() const;

  // The sidecars of one kind, such as "events" and ".tsv", that apply to `run` by the BIDS inheritance
  // principle. The most specific comes last.
  std::vector<Path> sidecars(const Run& run, const std::string& suffix, const std::string& extension) const;
  // The run's signal files and all its sidecars.
  std::vector<Path> inputs(const Run& run) const;

 private:
  // The names in a folder, with run-2 before run-10. They are kept in listings_ for sidecars() to search.
  const Strings& list(const Path& folder);
  void add_bids_runs(const std::optional<std::string>& wanted_datatype);
  void add_runs(const SubjectSession& subject, const std::string& datatype);
  void add_plain_runs(const std::optional<std::string>& pattern);
  // Throws a UsageError that says what the folder holds, unless it has a recording in a format that is read.
  void require_recordings() const;

  Path root_;
  Notes notes_;
  Value description_;
  std::string pattern_;
  std::vector<Run> runs_;
  std::map<Path, Strings> listings_;
};

}  // namespace myelo
