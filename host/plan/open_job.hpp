// Opens a job's recordings, and checks their headers and events against what the recipe asks for.
#pragma once

#include <set>

#include "host/bids/dataset.hpp"
#include "host/plan/job.hpp"
#include "host/plan/job_input.hpp"
#include "host/support/error.hpp"
#include "host/support/rows.hpp"

namespace myelo {

// Something that the recipe asks for and a job's data lack. If all participants lack it, the recipe is taken
// to be wrong, and the command stops.
struct Mismatch {
  enum class Effect {
    none,     // the job goes on, and reports the problem elsewhere if it matters
    warning,  // the job goes on, with the message as a warning
    fatal,    // the job fails
  };
  std::string subject;  // identifies the mismatch across jobs
  std::string message;
  Effect effect = Effect::none;
};

struct OpenedJob {
  JobInput input;
  std::vector<Mismatch> mismatches;
  Strings absent_runs;  // runs that are not downloaded or not readable now, so are worth another try
  std::string skipped;  // why the chain does not apply to this participant; empty if it does
  Notes notes;
  std::set<std::string> labels;  // all by which a recipe can name an event; set only if it lists events.bad
  bool partial = false;          // whether some of the data could not be read

  // The first fatal mismatch; null if there is none.
  const Mismatch* fatal_mismatch() const {
    return first_where(mismatches,
                       [](const Mismatch& each) { return each.effect == Mismatch::Effect::fatal; });
  }
};

enum class OpenPurpose {
  to_read,
  to_estimate,  // to estimate memory and output; sidecars stand in for recordings that are not downloaded
};

// Does not throw for bad data. What cannot be used is left out, and reported in the notes or mismatches.
OpenedJob open_job(const Dataset& dataset, const Job& job, const Selection& selection, OpenPurpose opening);

}  // namespace myelo
