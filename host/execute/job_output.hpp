// Measures a job's conditions in its cleaned signal and stores the results, or stores why there are none.
#pragma once

#include <functional>
#include <optional>

#include "host/execute/planned_job.hpp"
#include "host/execute/request.hpp"
#include "host/execute/reuse.hpp"
#include "host/measure/measurement.hpp"
#include "host/plan/job.hpp"
#include "host/plan/plans.hpp"
#include "host/results/choices.hpp"
#include "host/results/results_file.hpp"
#include "host/results/saved_signals.hpp"
#include "host/results/summary.hpp"
#include "host/signal/transform.hpp"
#include "host/stream/chain.hpp"
#include "host/stream/preparation.hpp"
#include "host/stream/signal_pool.hpp"
#include "host/support/error.hpp"
#include "host/support/field_types.hpp"

namespace myelo {

// A job to be done, and where its results go.
struct Assignment {
  const Request& request;
  const Job& job;
  Strings reused_conditions;    // conditions whose stored results are still valid
  std::vector<Result> current;  // the participant's stored results that are still valid
  const ResultsWriter& writer;
  std::function<void()> on_done;     // called once, when all conditions are written
  std::vector<Summary> summaries{};  // one for each condition that was written
};

// Writes one result for each condition of an assignment.
class JobOutput {
 public:
  JobOutput(Assignment& assignment, const PlannedJob& planned, const PreparedFindings& prepared);

  bool has_work() const { return !conditions_.empty(); }

  // Each of these three completes the assignment. `filters` are the fixed filters that were applied to the
  // signal, and `found` are the warnings that arose before the failure.
  void measure_all(Chain& chain, const std::vector<LinearFilter>& filters);
  void fail_all(const std::string& cause, const Notes& found);
  void skip_all();
  // The same for a job that makes contrasts, and so has no signal.
  void measure_contrasts(Device& device, SignalPool& pool);

 private:
  // A summary with only the fields that are known before any work.
  Summary blank_summary(const Condition& condition) const;
  Summary measure(const Chain& chain, const std::vector<LinearFilter>& filters, const Condition& condition,
                  Choices& choices);
  void measure_epochs(const Measurement& measurement, Summary& summary) const;
  // Whether a condition that was made from a label has only a marker or two at the ends of each run.
  bool is_stray(const Condition& condition, const Epochs& epochs) const;
  Summary contrast_summary(const Condition& contrast, Choices& choices, Device& device, SignalPool& pool);
  // Adds the choices and the device to the summary, and stores it.
  void store(Summary summary, const std::vector<const Choices*>& choices, Device& device);
  std::optional<Result> result_of(const std::string& condition);
  // The warnings from before the signal was loaded.
  Notes early_notes() const;
  // Stores every condition with this state and these notes, and without any arrays.
  void finish_all(State state, const Notes& notes);
  void announce_done();

  Assignment& assignment_;
  const Request& request_ = assignment_.request;
  const Job& job_ = assignment_.job;
  const PlannedJob& planned_;
  const PreparedFindings& prepared_;
  JobFiles files_{request_, job_};
  SavedSignals saved_{request_.out, job_.subject};
  std::vector<Condition> conditions_;  // the selected conditions that are not reused
  Strings absent_runs_ = planned_.absent_runs;
};

}  // namespace myelo
