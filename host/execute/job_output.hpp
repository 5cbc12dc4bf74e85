// Measures a job's conditions in its cleaned signal and stores the results, or stores why there are none.
#pragma once

#include <functional>
#include <optional>

#include "host/execute/planned_job.hpp"
#include "host/execute/request.hpp"
#include "host/measure/measurement.hpp"
#include "host/plan/input_keys.hpp"
#include "host/plan/job.hpp"
#include "host/plan/plans.hpp"
#include "host/results/choices.hpp"
#include "host/results/results_file.hpp"
#include "host/results/summary.hpp"
#include "host/signal/transform.hpp"
#include "host/stream/chain.hpp"
#include "host/stream/preparation.hpp"
#include "host/support/error.hpp"
#include "host/support/field_types.hpp"

namespace myelo {

// A job to be done, and where its results go.
struct Assignment {
  const Request& request;
  const Job& job;
  Strings reused_conditions;    // that need no work
  std::vector<Result> current;  // the participant's results so far
  const ResultsWriter& writer;
  std::function<void()> on_done;     // called once
  std::vector<Summary> summaries{};  // of what was written
};

class JobOutput {
 public:
  // Takes the fingerprints of the job's files before they are read, so that a change during the work shows
  // next time.
  JobOutput(Assignment& assignment, const PlannedJob& planned, const PreparedFindings& prepared);

  bool has_work() const { return !conditions_.empty(); }

  // Each of these three completes the assignment. `filters` are those that the signal has gone through.
  void measure_all(Chain& chain, const std::vector<LinearFilter>& filters);
  void fail_all(const std::string& cause, const Notes& found);
  void skip_all();

 private:
  // With all that is known before any work.
  Summary blank_summary(const Condition& condition) const;
  Summary measure(const Chain& chain, const std::vector<LinearFilter>& filters, const Condition& condition,
                  Choices& choices);
  void measure_epochs(const Measurement& measurement, Summary& summary) const;
  std::optional<Result> result_of(const std::string& condition);
  // What was noted before the signal was loaded.
  Notes early_notes() const;
  void finish_all(State state, const Notes& notes);
  void announce_done();

  Assignment& assignment_;
  const Request& request_ = assignment_.request;
  const Job& job_ = assignment_.job;
  const PlannedJob& planned_;
  const PreparedFindings& prepared_;
  ByName<std::string> inputs_ = fingerprints(request_.dataset(), job_);
  std::vector<Condition> conditions_;  // that are left to do
  Strings absent_runs_ = planned_.absent_runs;
};

}  // namespace myelo
