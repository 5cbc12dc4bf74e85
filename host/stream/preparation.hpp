// The stage before a job's signal is loaded, in which its steps may read short pieces of the recordings.
#pragma once

#include <any>
#include <cmath>
#include <map>
#include <typeindex>

#include "host/plan/job_input.hpp"
#include "host/plan/plans.hpp"
#include "host/results/choices.hpp"
#include "host/signal/mains_lines.hpp"
#include "host/stream/step_arrays.hpp"
#include "host/support/error.hpp"

namespace myelo {

// Remembers what was read and found for one task's jobs, since the next job often needs the same. Each piece
// of code that uses the cache declares a struct T of its own, and gets the one instance of it.
class PreparationCache {
 public:
  template <class T>
  T& get() {
    std::any& slot = slots_[typeid(T)];
    return slot.has_value() ? std::any_cast<T&>(slot) : slot.emplace<T>();
  }

 private:
  std::map<std::type_index, std::any> slots_;
};

// What is known about the mains (power line) frequency in a job.
struct Mains {
  MainsLines lines{};     // what the raw spectrum shows; set only if a step needs it
  double notch_hz = NAN;  // the frequency chosen for the notch filters; NaN if there are none
  bool is_overridden = false;
};

// What the preparation finds out about one job, besides what it writes into the JobInput.
struct PreparedFindings {
  Choices choices;
  Mains mains{};
  StepArrays step_arrays{};
  Notes notes{};
  // Those of `notes` that concern the triggers. Their review marks also apply to a chain that joins this one.
  Notes trigger_notes{};
};

struct Preparation {
  Device& host;  // a device that works in the host's memory
  JobInput& input;
  PreparedFindings& found;
  PreparationCache& cache;
};

// Finds the mains, and calls each step's prepare(). Returns the steps with their StepInput completed.
std::vector<PlannedStep> prepare_steps(std::vector<PlannedStep> steps, Preparation& job);

}  // namespace myelo
