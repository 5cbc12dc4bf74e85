// Completes each step's input with what the recordings show, and lets the step prepare before loading.
#include "host/stream/preparation.hpp"

#include <algorithm>

#include "host/recipe/named.hpp"
#include "host/recipe/step.hpp"
#include "host/recipe/step_input.hpp"
#include "host/stream/mains.hpp"
#include "host/stream/unbridged.hpp"

namespace myelo {

std::vector<PlannedStep> prepare_steps(std::vector<PlannedStep> steps, Preparation& job) {
  choose_mains(steps, job);
  const Mains& mains = job.found.mains;
  const std::vector<Condition>& conditions = job.input.conditions;
  for (auto& [step, given] : steps) {
    // Drop the potentials that none of the job's conditions measures. Conditions that come from event labels
    // were not known when the plan was made.
    std::erase_if(given.potentials, [&](const ProtectedPotential& potential) {
      return std::none_of(conditions.begin(), conditions.end(), [&](const Condition& condition) {
        return is_among(potential.conditions, condition.name);
      });
    });
    const StepTraits traits = step->traits();
    if (traits.needs_mains_lines) given.mains_lines_hz = mains.lines.frequencies_hz;
    if (traits.needs_mains_hz) {
      given.mains_hz = mains.notch_hz;
      given.mains_is_overridden = mains.is_overridden;
    }
    step->prepare(job, given);
  }
  review_unbridged_artifacts(steps, job);
  return steps;
}

}  // namespace myelo
