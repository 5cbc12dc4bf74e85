// Lists the EEG recordings of a BIDS dataset and their sidecar files. It goes by file names and opens no
// recording, so it also works on a git-annex (DataLad) dataset whose files are not downloaded.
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
  // The folder of its recordings, such as sub-01/ses-1/eeg, relative to the dataset's root.
  Path folder() const;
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

  // The file name without its suffix and extension, such as sub-01_task-x_run-03.
  std::string name() const;
  // The size of the signal files, whether they are downloaded or not.
  Index bytes() const;
  // False if git-annex has not fetched a signal file.
  bool downloaded() const;
};

class Dataset {
 public:
  // Throws a UsageError unless `root` holds EEG recordings in BIDS form.
  explicit Dataset(Path root);

  const Path& root() const { return root_; }
  // dataset_description.json; null if absent or unreadable.
  const Value& description() const { return description_; }
  // Warnings about folders or a description that could not be read.
  const Notes& notes() const { return notes_; }
  const std::vector<Run>& runs() const { return runs_; }
  std::vector<SubjectSession> subjects() const;
  Strings tasks() const;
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
  void add_runs(const SubjectSession& subject);

  Path root_;
  Value description_;
  Notes notes_;
  std::vector<Run> runs_;
  std::map<Path, Strings> listings_;
};

}  // namespace myelo
