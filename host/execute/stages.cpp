#include "host/execute/stages.hpp"

#include <algorithm>
#include <chrono>
#include <optional>

#include "host/measure/heartbeat_benchmark.hpp"
#include "host/measure/injection.hpp"
#include "host/recipe/step.hpp"
#include "host/results/summary.hpp"
#include "host/stream/apply.hpp"
#include "host/stream/bridge_repair.hpp"
#include "host/stream/heartbeats.hpp"
#include "host/stream/quality.hpp"
#include "host/stream/screening.hpp"
#include "host/support/cache_key.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

// The first stage: finds faulty channels, corrects the interpolated stimulus windows, finds the R-peaks, and
// records the raw signal's quality for the report.
void screen_raw_signal(Chain& chain) {
  screen_channels(chain);
  repair_bridges(chain);
  if (chain.input.with_ecg || chain.input.seeks_beats_in_channels) find_r_peaks(chain);
  keep_raw_quality(chain);
}

// The stages that come before the recipe's steps. A chain that joins others has none.
std::vector<Stage> opening_stages(const ChainPlan& plan, const JobInput& input) {
  std::vector<Stage> stages{{"screening", "screening", true, screen_raw_signal}};
  if (plan.purpose == Purpose::sweep) {
    std::vector<Index> rows;
    for (const Condition& condition : input.conditions) {
      for (const Index row : benchmark_rows(input, benchmark_potential(plan, condition.name)))
        rows.push_back(row);
    }
    rows = distinct(rows, std::identity());
    stages.push_back({"screening", cache_key("raw beats", rows), false,
                      [rows](Chain& chain) { keep_raw_beats(chain, rows); }});
  }
  if (plan.purpose == Purpose::injected) {
    const Injection injection = plan_injection(input, plan);
    stages.push_back({"injecting", cache_key(injection), true,
                      [injection](Chain& chain) { apply_transform(chain, injecting(chain, injection)); }});
  }
  return stages;
}

Stage filter_stage(const std::string& name, const std::string& key, const LinearFilter& filter) {
  return {name, key, true, [filter](Chain& chain) { apply_transform(chain, filtering(chain, filter)); }};
}

// The time once all deferred changes to the signal are done. Waiting for them charges each step with its own
// work only.
std::chrono::steady_clock::time_point time_when_idle(Chain& chain) {
  chain.signal->apply_deferred();
  chain.device.synchronize();
  return std::chrono::steady_clock::now();
}

// The stage of a step that learns a change from the signal, which is then applied.
Stage learning_stage(const PlannedStep& planned, Purpose purpose) {
  const StepTraits traits = planned.step->traits();
  // The stimulus windows are interpolated during loading, so that step has only the artifact's tails left to
  // fit.
  const std::string name = traits.order == StepOrder::bridging ? "tails" : planned.step->name;
  return {name, cache_key(planned), traits.changes_signal, [planned, traits, purpose](Chain& chain) {
            // Without any heartbeat there is no removal to time.
            const bool is_timed = traits.is_compared && purpose == Purpose::compare && !chain.r_peaks.empty();
            const auto started = is_timed ? time_when_idle(chain) : std::chrono::steady_clock::time_point();
            const Transform transform = planned.step->learn(chain, planned.given);
            apply_transform(chain, transform);
            if (is_timed)
              chain.heartbeat_removal_seconds +=
                  std::chrono::duration<double>(time_when_idle(chain) - started).count();
            if (traits.lessens_heartbeat && !std::holds_alternative<NoChange>(transform))
              keep_cleaned_heartbeat(chain);
          }};
}

// The tails of the stimulus artifact are fitted best once the heartbeat is removed. So the stimulus step,
// which comes first in a recipe, is moved to just before the first step that would change those tails.
std::vector<PlannedStep> in_order_of_learning(std::vector<PlannedStep> steps) {
  if (steps.empty() || steps[0].step->traits().order != StepOrder::bridging) return steps;
  const auto first_to_change_tails = std::find_if(steps.begin(), steps.end(), [](const PlannedStep& planned) {
    return !planned.step->traits().keeps_artifact_tails;
  });
  std::rotate(steps.begin(), steps.begin() + 1, first_to_change_tails);
  return steps;
}

}  // namespace

std::vector<Stage> stages_of(const ChainPlan& plan, const JobInput& input,
                             const std::vector<PlannedStep>& steps) {
  std::vector<Stage> stages;
  if (!input.is_joined) stages = opening_stages(plan, input);
  // Consecutive filters that consist of second-order sections are merged, so that they take one pass. Each of
  // them replaces the stage of the one before by a longer cascade.
  LinearFilter cascade;
  for (const PlannedStep& planned : in_order_of_learning(steps)) {
    const Step& step = *planned.step;
    const std::optional<LinearFilter> filter = step.filter(input.rate_hz, planned.given);
    if (filter && !filter->other) {
      if (!cascade.sections.empty()) stages.pop_back();
      cascade.sections.insert(cascade.sections.end(), filter->sections.begin(), filter->sections.end());
      if (!cascade.sections.empty())
        stages.push_back(filter_stage(step.name, cache_key(cascade.sections), cascade));
    } else if (filter || step.has_something_to_learn(input)) {
      cascade = {};
      stages.push_back(filter ? filter_stage(step.name, cache_key(planned), *filter)
                              : learning_stage(planned, plan.purpose));
    }
  }
  return stages;
}

std::vector<LinearFilter> filters_of(const std::vector<PlannedStep>& steps, double rate_hz) {
  std::vector<LinearFilter> filters;
  for (const auto& [step, given] : steps) {
    if (auto filter = step->filter(rate_hz, given)) filters.push_back(std::move(*filter));
  }
  return filters;
}

}  // namespace myelo
