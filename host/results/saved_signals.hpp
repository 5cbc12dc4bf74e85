// Looks after the files that --save writes. They are never deleted: one that no longer belongs to a
// participant's results is set aside, and comes back when those results do.
#pragma once

#include "host/bids/dataset.hpp"
#include "host/results/output_folder.hpp"
#include "host/results/summary.hpp"
#include "host/support/files.hpp"

namespace myelo {

// One file that --save writes for a result.
struct SavedSignal {
  Path path;
  std::string key;  // stored in the file, to show which result it belongs to

  bool is_present() const { return saved_key(path) == key; }
};

// What follows "task-" in the name of a result's continuous signal.
std::string task_in_file_name(const Summary& summary);

// The saved signals of one participant and session. To change them, the caller must hold the participant's
// lock.
class SavedSignals {
 public:
  SavedSignals(OutputFolder out, SubjectSession subject)
      : out_(std::move(out)), subject_(std::move(subject)) {}

  SavedSignal continuous(const Summary& summary) const;
  SavedSignal epochs(const Summary& summary) const;

  // Whether the signal is in its place, or has been set aside.
  bool has(const SavedSignal& signal) const { return signal.is_present() || path_exists(aside(signal)); }
  // Clears the name for writing the signal. Returns false if that very signal is there already, and whole.
  bool make_room(const SavedSignal& signal) const;
  // Lists the signals of these results as myelo's. The first release kept no list, and a copy may lack it.
  void adopt(const std::vector<Summary>& summaries) const;
  // Leaves in place exactly the signals that belong to these results.
  void keep_only(const std::vector<Summary>& summaries) const;

 private:
  std::vector<SavedSignal> signals_of(const std::vector<Summary>& summaries) const;
  Path aside(const SavedSignal& signal) const;
  void set_aside(const SavedSignal& signal) const;
  // Clears the name of whatever else has it, and puts the signal there if it was set aside.
  void bring_back(const SavedSignal& signal) const;

  OutputFolder out_;
  SubjectSession subject_;
};

}  // namespace myelo
