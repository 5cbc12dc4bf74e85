// Hashes of what a job or an analysis reads besides the recipe and the dataset: the user's overrides, and the
// files that they or the recipe name.
#pragma once

#include "host/plan/job.hpp"
#include "host/support/files.hpp"

namespace myelo {

// The hash of a file's content, or "unreadable" if the file cannot be read.
std::string content_digest(const Path& path);

// The hash of the overrides that affect a condition's results, with those of the jobs that this job builds
// on. If `condition` is empty, only the overrides that affect the cleaning are hashed.
std::string overrides_key(const Job& job, const std::string& condition);

}  // namespace myelo
