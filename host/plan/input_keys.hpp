// Hashes of what a job reads besides the recipe: the dataset's files, and the user's overrides. A stored
// result is reused only while these stay the same.
#pragma once

#include "host/bids/dataset.hpp"
#include "host/plan/job.hpp"
#include "host/support/field_types.hpp"
#include "host/support/files.hpp"

namespace myelo {

// The hash of a file's content, or "unreadable" if the file cannot be read.
std::string content_digest(const Path& path, Index most_bytes);

// The hash of the overrides that affect a condition's results, with those of the jobs that this job builds
// on. If `condition` is empty, only the overrides that affect the cleaning are hashed.
std::string overrides_key(const Job& job, const std::string& condition);

// A fingerprint of each file that the job reads, by its path within the dataset. It is the file's git-annex
// key if it has one. Otherwise it is the size and times of a signal file, or a hash of the content of any
// other file.
ByName<std::string> fingerprints(const Dataset& dataset, const Job& job);

}  // namespace myelo
