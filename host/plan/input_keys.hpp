// Hashes of what a job reads besides its plan: the dataset's files, and the user's overrides.
#pragma once

#include "host/bids/dataset.hpp"
#include "host/plan/job.hpp"
#include "host/support/field_types.hpp"
#include "host/support/files.hpp"

namespace myelo {

// "unreadable" for a file that cannot be read.
std::string content_digest(const Path& path, Index most_bytes);

// Of the overrides that bear on a condition. With an empty `condition`, of those that bear on the cleaning.
std::string overrides_key(const Job& job, const std::string& condition);

// For each file that the job reads, by its path within the dataset: its git-annex key if it has one. Else a
// hash of a sidecar's content, or a signal file's size and times.
ByName<std::string> fingerprints(const Dataset& dataset, const Job& job);

}  // namespace myelo
