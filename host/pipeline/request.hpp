// What `myelo run` was asked to do, checked and ready to start.
#pragma once

#include "host/pipeline/options.hpp"
#include "host/study/job_input.hpp"
#include "host/study/results.hpp"

namespace myelo {

class Request {
 public:
  // Reads names, the recipe and the overrides, and writes nothing. Throws a UsageError.
  explicit Request(RunOptions given);
  // The same with further settings. Its results lie in a folder of their own, named by its recipe.
  Request(const Request& base, const Strings& settings, Purpose wanted);

  RunOptions options;  // with the defaults for the recipe, threads, memory and scratch filled in
  Purpose purpose = Purpose::run;
  Layout layout;
  std::unique_ptr<Study> study;
  Selection selection;

  bool saves(const char* kind) const { return contains(options.save, kind); }
  // Whether the command line picks the results with this summary or status row.
  bool selects(const SubjectSession& subject, const Value& summary) const;
  // The summary that a condition's results would begin with: what they are, and their keys.
  Value stamp(const Job& job, const Value& inputs, const Condition& condition) const;
  Path continuous_file(const Job& job) const;
  Path epochs_file(const Job& job, const std::string& condition) const;

  // Whether an entry is what this recipe, these inputs and this program would give.
  bool is_current(const SubjectSession& subject, const Entry& entry) const;
  // The current entries of a subject, from its results and from those set aside earlier.
  std::vector<Entry> current_entries(const SubjectSession& subject) const;
  // The job's selected conditions that need no more work, and whether that is all of them.
  struct Reuse {
    Strings conditions;
    bool complete = false;
  };
  Reuse reusable(const Job& job, const std::vector<Entry>& current) const;
  std::vector<const Job*> pending_jobs() const;
};

}  // namespace myelo
