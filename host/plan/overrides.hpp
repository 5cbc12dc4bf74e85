// Reads an overrides file, which is choices.tsv with some cells edited.
#pragma once

#include "host/plan/study.hpp"
#include "host/support/error.hpp"
#include "host/support/files.hpp"

namespace myelo {

// What becomes of a row that matches no job.
enum class UnmatchedRows {
  refuse,
  ignore,  // for a variant of a sweep, in which the row's step may be turned off
};

// Gives each row to the jobs that it names. A row whose value equals its `automatic` cell is no override.
// Throws a UsageError for an impossible value.
void read_overrides(const Path& path, Study& study, UnmatchedRows unmatched, Notes& notes);

}  // namespace myelo
