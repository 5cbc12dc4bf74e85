// The command-line options of the commands that process a study.
#pragma once

#include <optional>

#include "host/execute/devices.hpp"
#include "host/support/strings.hpp"
#include "kernels/views.hpp"

namespace myelo {

// The analysis level, as in a BIDS App.
enum class Level { participant, group };
inline Strings words_of(Level /*type*/) { return {"participant", "group"}; }

// The cleaned data that --save can keep.
enum class SavedData { epochs, continuous };
inline Strings words_of(SavedData /*type*/) { return {"epochs", "continuous"}; }

struct RunOptions {
  std::string bids;            // the dataset's folder
  std::string out;             // the folder for the results
  std::optional<Level> level;  // empty for both
  std::string recipe;          // a file, or the name of a built-in recipe
  std::string pattern;         // how the recordings of a plain folder are named; empty for none
  Strings settings;            // KEY=VALUE
  Strings varied;              // KEY=[V1,V2], for a sweep
  std::string overrides;       // a file in the form of choices.tsv; empty for none
  Strings participants;
  Strings sessions;
  Strings tasks;
  Strings conditions;
  Strings chains;
  std::vector<SavedData> save;
  WantedDevice device;
  int threads = 0;         // 0 for all that the process may use
  Index memory_bytes = 0;  // 0 for most of what the process may use
  std::string scratch;     // the folder for signals that do not fit in memory
  bool dry_run = false;
  bool fetch = false;
  bool redo = false;          // compute what is selected even if its results are up to date
  bool same_dataset = false;  // the user vouches that OUT holds the results of this dataset
  Strings command;            // the whole command line, for the logs

  bool does_participants() const { return level != Level::group; }
  bool does_group() const { return level != Level::participant; }
  bool saves(SavedData data) const { return contains(save, data); }
};

}  // namespace myelo
