// Writing one assignment's results, or its failure.
#pragma once

#include "host/pipeline/process_job.hpp"

namespace myelo {

class JobOutput {
 public:
  // Takes the inputs' fingerprints, before reading, so that a change during the work shows next time.
  JobOutput(Assignment& assignment, const Setup& setup);

  // Whether any condition is left to do.
  bool wanted() const { return !conditions_.empty(); }
  // Each of these completes the assignment.
  void analyse(Chain& chain);
  void fail_all(const std::string& cause, const Notes& found);
  void skip_all();

 private:
  Value summary(const Condition& condition, const char* state, Index found, Index kept,
                const Notes& notes) const;
  void done();
  void finish_all(const char* state, const Notes& notes);
  Value analyse(Chain& chain, const Condition& condition, const h5::Node& group);
  std::optional<Entry> earlier(const std::string& condition);

  Assignment& assignment_;
  const Request& request_;
  const Job& job_;
  const Setup& setup_;
  Value inputs_;
  std::vector<Condition> conditions_;
  Strings labels_;
  Strings absent_runs_;
};

}  // namespace myelo
