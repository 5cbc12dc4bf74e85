// The recordings of a BIDS folder, found from names alone.
#pragma once

#include <map>

#include "host/support/error.hpp"
#include "host/support/files.hpp"
#include "host/support/value.hpp"

namespace myelo {

// sub-01_task-x_eeg.set
struct BidsName {
  std::map<std::string, std::string> entities;
  std::string suffix;
  std::string extension;  // in lower case, with its dot

  explicit BidsName(const std::string& file_name);
  std::string entity(const std::string& key) const;
};

// One participant in one session: the unit of output.
struct SubjectSession {
  std::string participant;  // without "sub-"
  std::string session;      // without "ses-"; may be empty

  std::string id() const { return "sub-" + participant + (session.empty() ? "" : "_ses-" + session); }
  // Relative to a dataset's root.
  Path folder() const;
  bool operator==(const SubjectSession&) const = default;
};

struct Run {
  SubjectSession subject;
  std::string task;
  std::string label;               // the entities that tell it from the task's other runs, such as "03"
  Path stem;                       // the path without its extension
  Path header;                     // what open_recording takes; empty if missing
  std::vector<Path> signal_files;  // the header and its companions
  std::string problem;             // a missing companion

  std::string name() const;
  Index bytes() const;
  bool downloaded() const;
};

class Dataset {
 public:
  // Throws a UsageError unless `root` holds EEG recordings in BIDS form.
  explicit Dataset(Path root);

  const Path& root() const { return root_; }
  // dataset_description.json; null if absent or unreadable.
  const Value& description() const { return description_; }
  const Notes& notes() const { return notes_; }
  const std::vector<Run>& runs() const { return runs_; }
  std::vector<SubjectSession> subjects() const;
  Strings tasks() const;
  bool simulated() const;

  // The files such as "events.tsv" that apply to `run` by inheritance, from the root down.
  std::vector<Path> sidecars(const Run& run, const std::string& suffix, const std::string& extension) const;
  // Every file that reading `run` depends on.
  std::vector<Path> inputs(const Run& run) const;

 private:
  const Strings& list(const Path& folder);
  void add_runs(const SubjectSession& subject);

  Path root_;
  Value description_;
  Notes notes_;
  std::vector<Run> runs_;
  std::map<Path, Strings> listings_;
};

}  // namespace myelo
