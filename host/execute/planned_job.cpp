#include "host/execute/planned_job.hpp"

#include "host/measure/condition.hpp"
#include "host/plan/job_channels.hpp"
#include "host/plan/planning.hpp"
#include "host/recipe/channel_set.hpp"
#include "host/recipe/recipe.hpp"
#include "host/recipe/step.hpp"
#include "host/results/summary.hpp"
#include "host/support/error.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

// In a recipe without conditions, a potential's condition must be one of the event labels.
void check_potential_conditions(const Recipe& recipe, OpenedJob& opened) {
  const Strings names = distinct(opened.input.conditions, &Condition::name);
  for (const Potential& potential : recipe.potentials) {
    if (!potential.condition) continue;
    for (const std::string& wanted : *potential.condition) {
      if (wanted != "*" && !contains(names, wanted) && recipe.contrasts.find(wanted) == nullptr)
        opened.mismatches.push_back(missing_label(
            fmt::format("potentials.{}.condition = \"{}\"", potential.name, wanted), wanted, names));
    }
  }
}

// Records a mismatch for each channel that the potential names and the recordings lack.
void check_potential_channels(const ChainPlan& plan, const Potential& potential, OpenedJob& opened) {
  const auto require = [&](const char* key, const std::string& channel) {
    require_channel(plan, fmt::format("potentials.{}.{}", potential.name, key), channel,
                    Mismatch::Effect::none, opened);
  };
  require("channel", potential.channel.text());
  if (potential.reference) require("reference", *potential.reference);
  if (potential.ventral) require("ventral", *potential.ventral);
  if (!potential.cca) return;
  for (const std::string& channel : potential.cca->texts()) require("cca", channel);
}

// Records a fatal mismatch if the epochs cannot be cut at the job's rate.
void check_epoch_rate(const Steps& steps, OpenedJob& opened) {
  try {
    for (const auto& step : steps) {
      if (step->traits().order == StepOrder::epoching) step->check_rate(opened.input.rate_hz, {});
    }
  } catch (const UsageError& error) {
    opened.mismatches.push_back({"rate", error.what(), Mismatch::Effect::fatal});
  }
}

}  // namespace

PlannedJob::PlannedJob(const Request& request, const Job& of, OpenPurpose opening)
    : OpenedJob(open_job(request.dataset(), of, request.selection, opening)), job(of) {
  const Recipe& recipe = request.recipe();
  for (const Condition& condition : input.conditions)
    condition_plans.push_back(plan_condition(recipe, plan(), condition.name));
  if (plan().conditions_from_labels && !input.conditions.empty()) check_potential_conditions(recipe, *this);
  if (input.runs.empty() || !skipped.empty()) return;
  for (std::size_t i = 0; i < condition_plans.size(); ++i) {
    if (!request.selection.has(input.conditions[i])) continue;
    for (const auto* potentials : {&condition_plans[i].potentials, &condition_plans[i].contrast_potentials}) {
      for (const Potential& potential : *potentials) check_potential_channels(plan(), potential, *this);
    }
  }
  if (fatal_mismatch() == nullptr) check_epoch_rate(recipe.steps(job.chain()), *this);
}

MemoryNeeds PlannedJob::memory_needs() const {
  const bool in_sweep = plan().purpose == Purpose::sweep;
  MemoryNeeds needs(input);
  for (const auto& [step, given] : plan().steps) needs.add(step->memory(input, given), in_sweep);
  for (std::size_t i = 0; i < condition_plans.size(); ++i)
    needs.add(measuring_memory(input, input.conditions[i], condition_plans[i]), in_sweep);
  return needs;
}

}  // namespace myelo
