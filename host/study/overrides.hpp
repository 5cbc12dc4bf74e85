// Automatic choices go out as a table, and come back with cells edited.
#pragma once

#include "host/study/study.hpp"

namespace myelo {

// Hands each row to the jobs that it names. A row whose value equals its `automatic` cell is no
// override. Throws a UsageError for a row that matches nothing or has an impossible value.
// Unless `strict`, as for a variant whose steps may be turned off, the former is passed over.
void read_overrides(const Path& path, Study& study, bool strict, Notes& notes);

// The names of a chain's stimulus patches, the last of which is "other".
Strings patch_names(const Step& stimulus);
// How choices address a run.
std::string run_target(const Run& run);
// The names in a value of bad_channels.
Strings channel_list(const std::string& value);

// One job's choices as they are made.
class Choices {
 public:
  explicit Choices(const Job& job) : job_(&job) {}

  // Takes over those made so far for a job with the same overrides.
  Choices(const Job& job, const Choices& earlier) : job_(&job), made_(earlier.made_) {}

  std::optional<std::string> given(const std::string& condition, std::string_view choice,
                                   const std::string& target) const;
  // Nothing unless the bad channels are given.
  std::optional<bool> listed_as_bad(const std::vector<Channel>& channels, Index row) const;
  // Records the choice, and returns the override if there is one.
  std::string choose(const std::string& condition, std::string_view choice, const std::string& target,
                     const std::string& automatic);
  double choose(const std::string& condition, std::string_view choice, const std::string& target,
                double automatic);
  // The rows that bear on a condition.
  Value::List rows(const std::string& condition) const;

 private:
  const Job* job_;
  Value::List made_;
};

}  // namespace myelo
