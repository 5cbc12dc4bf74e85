// Opens a job's recordings, and holds their headers and events against its plan.
#pragma once

#include "host/bids/dataset.hpp"
#include "host/plan/job.hpp"
#include "host/plan/job_input.hpp"
#include "host/support/error.hpp"
#include "host/support/rows.hpp"

namespace myelo {

// Something that the recipe asks for and a job lacks. If all jobs lack it, the recipe is at fault.
struct Mismatch {
  enum class Effect {
    none,  // the job copes, or notes it in another way
    warning,
    fatal,
  };
  std::string subject;  // the same for the same mismatch in different jobs
  std::string message;
  Effect effect = Effect::none;
};

struct OpenedJob {
  JobInput input;
  std::vector<Mismatch> mismatches;
  Strings absent_runs;  // not downloaded or not readable now, so worth another try
  std::string skipped;  // why the chain does not apply to this participant; empty if it does
  Notes notes;
  bool partial = false;  // some of the data could not be read

  // Null if there is none.
  const Mismatch* fatal_mismatch() const {
    return first_where(mismatches,
                       [](const Mismatch& each) { return each.effect == Mismatch::Effect::fatal; });
  }
};

enum class Opening {
  to_read,
  to_estimate,  // sidecars stand in for recordings that are not downloaded
};

// Never throws for bad data: what cannot be used is left out and noted.
OpenedJob open_job(const Dataset& dataset, const Job& job, const Selection& selection, Opening opening);

}  // namespace myelo
