// Reads an overrides file, by which a user replaces the program's automatic choices. It is a copy of
// choices.tsv with some values edited.
#pragma once

#include <functional>

#include "host/plan/study.hpp"
#include "host/recipe/registry.hpp"
#include "host/support/error.hpp"
#include "host/support/files.hpp"

namespace myelo {

// What to do with a row that matches no job.
enum class UnmatchedRows {
  refuse,
  ignore,  // for a variant of a sweep, in which the row's step may be turned off
};

// Adds each row to the overrides of the jobs that it names. A row whose `value` equals its `automatic` cell
// is checked, but overrides nothing. Throws a UsageError for an invalid or contradictory row.
void read_overrides(const Path& path, Study& study, UnmatchedRows unmatched, Notes& notes);

// The text of an overrides file with the same effect, in which each file that a row names is replaced by
// copy_of(file).
std::string overrides_naming(const Path& path, const Registry& registry,
                             const std::function<Path(const Path&)>& copy_of);

}  // namespace myelo
