// Before a job's signal is loaded, its steps may look at short pieces of the recordings.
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

// What has been read and found for one task's jobs, since the next job often needs the same. Each user keeps
// its own struct in it.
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

struct Mains {
  MainsLines lines{};     // in the raw spectrum, if any step needs them
  double notch_hz = NAN;  // the frequency that was chosen for the notches, if there are any
  bool is_overridden = false;
};

// What is found about one job in this way, besides what goes into its JobInput.
struct PreparedFindings {
  Choices choices;
  Mains mains{};
  StepArrays step_arrays{};
  Notes notes{};
  Notes trigger_notes{};  // also in `notes`. Their doubts hold for a chain that joins this one, too.
};

struct Preparation {
  Device& host;  // works in the host's memory
  JobInput& input;
  PreparedFindings& found;
  PreparationCache& cache;
};

// Finds the mains, and lets each step prepare. Returns the steps with their inputs completed.
std::vector<PlannedStep> prepare_steps(std::vector<PlannedStep> steps, Preparation& job);

}  // namespace myelo
