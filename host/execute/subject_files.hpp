// Updates a participant's results file. Results from other settings or inputs are set aside, so that they can
// be reused if those settings return. The caller must hold the participant's lock.
#pragma once

#include <list>
#include <optional>

#include "host/bids/dataset.hpp"
#include "host/execute/job_output.hpp"
#include "host/execute/request.hpp"
#include "host/plan/job.hpp"
#include "host/results/results_file.hpp"

namespace myelo {

// Makes the participant's files hold exactly the current results, and returns those.
std::vector<Result> keep_current_results(const Request& request, const SubjectSession& subject);

// Collects the results of one request's jobs for one participant and task, and replaces the results file once
// the last job is done.
class ResultsUpdate {
 public:
  // Adds an assignment to `all` for each job. It skips jobs that another command finished while this one
  // waited for the lock.
  ResultsUpdate(const Request& request, const std::vector<const Job*>& jobs, std::list<Assignment>& all);
  ResultsUpdate(const ResultsUpdate&) = delete;
  ResultsUpdate& operator=(const ResultsUpdate&) = delete;

  const std::vector<const Assignment*>& assignments() const { return assignments_; }

 private:
  void commit();

  const Request& request_;
  const SubjectSession& subject_;
  std::vector<Result> current_;
  std::optional<ResultsWriter> writer_;
  std::vector<const Assignment*> assignments_;
  Index done_ = 0;  // the number of finished assignments
};

}  // namespace myelo
