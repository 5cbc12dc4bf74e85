// Finds the recordings in a folder that is not in BIDS form, and reads participant, task, session and run
// from their names.
#pragma once

#include <optional>

#include "host/support/error.hpp"
#include "host/support/files.hpp"

namespace myelo {

struct PlainRecording {
  Path stem;              // its path without the extension
  std::string bids_stem;  // what BIDS would call it, such as sub-p1_task-median_eeg
};

struct PlainFolder {
  std::vector<PlainRecording> recordings;  // sorted by bids_stem
  std::string pattern;                     // the one that was given or worked out
};

// A pattern is a path below `root` without its extension, such as {participant}/{task}_{run}. In it, * stands
// for any text. Without a pattern, the names must leave no doubt. Throws a UsageError if they do, or if the
// pattern is wrong or fits no recording. Returns no recordings if the folder has none.
PlainFolder read_plain_folder(const Path& root, const std::optional<std::string>& pattern, Notes& notes);

}  // namespace myelo
