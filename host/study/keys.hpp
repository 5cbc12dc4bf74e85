// Hashes of all that a result depends on. A result is reused while its keys stay the same.
#pragma once

#include "host/study/study.hpp"

namespace myelo {

std::string content_digest(const Path& path, Index most_bytes);

// What a step does, whatever its name. Groups count by their members.
std::string step_key(const Recipe& recipe, const Step& step);
// The parts of the recipe that bear on a task's cleaned signal, and on one condition's results.
std::string signal_key(const Recipe& recipe, const std::string& chain, const std::string& task);
std::string settings_key(const Recipe& recipe, const std::string& chain, const std::string& task,
                         const std::string& condition);
// Whether this release or an earlier one gives that key.
bool is_settings_key(const std::string& key, const Recipe& recipe, const std::string& chain,
                     const std::string& task, const std::string& condition);
// An empty `condition` leaves out the overrides that belong to one.
std::string overrides_key(const Job& job, const std::string& condition);

// For each file that the job reads, by its path within the dataset: its git-annex key if it has one,
// else a hash of a sidecar's content, or a signal file's size and times.
Value fingerprints(const Dataset& dataset, const Job& job);

}  // namespace myelo
