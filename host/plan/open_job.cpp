// Opens a job's recordings: reads their headers and events, finds the conditions, and lays the runs end to
// end.
#include "host/plan/open_job.hpp"

#include <algorithm>

#include "host/bids/sidecars.hpp"
#include "host/formats/recording.hpp"
#include "host/plan/bad_stretches.hpp"
#include "host/plan/bad_trials.hpp"
#include "host/plan/event_times.hpp"
#include "host/plan/job_channels.hpp"
#include "host/plan/job_conditions.hpp"
#include "host/plan/plans.hpp"
#include "host/plan/run_events.hpp"
#include "host/plan/run_sets.hpp"
#include "host/recipe/choice_type.hpp"
#include "host/recipe/settings.hpp"
#include "host/results/choices.hpp"
#include "host/results/summary.hpp"
#include "host/signal/design.hpp"
#include "host/support/limits.hpp"
#include "host/support/random_streams.hpp"
#include "kernels/philox.hpp"

namespace myelo {
namespace {

void open_runs(const Dataset& dataset, const Job& job, const LabelRule& labels, OpenPurpose opening,
               OpenedJob& opened) {
  const Choices choices(job.overrides);
  for (const Run* run : job.runs) {
    if (choices.given(choice::excluded_run, run_target(*run)).value_or(false)) {
      opened.notes.add("{}: left out by an override", run->name());
      continue;
    }
    try {
      opened.input.runs.push_back(
          {run, open_planned_run(dataset, *run, job.plan->reading, labels, opening, opened.mismatches)});
    } catch (const DataError& error) {
      opened.notes.add("{}", error.what());
      opened.partial = true;
      if (!is_available(dataset, *run)) opened.absent_runs.push_back(run->name());
    }
  }
}

// Runs that differ in more than their number may hold different treatments, so they are pooled only on
// request.
void check_pooling(const Job& job, OpenedJob& opened) {
  std::map<std::string, std::vector<const Run*>> by_task;
  for (const OpenRun& run : opened.input.runs) by_task[run.run->task].push_back(run.run);
  for (const auto& [task, runs] : by_task) {
    for (const std::string& key : differing_entities(runs, job.plan->reading.pooled_entities))
      opened.mismatches.push_back(
          {"pooled " + key,
           fmt::format(
               "the runs of the task {0} differ in {1} ({2}); choose one with conditions.{3}.{1}, or average "
               "them together with --set pool_entities={1}",
               task, key, short_list(values_of_entity(runs, key), 6), opened.input.conditions.at(0).name),
           Mismatch::Effect::fatal});
  }
}

// A rest recording has no stimuli, so it gets "sham" triggers at random times. They avoid the first and last
// second of each run.
void add_sham_triggers(const ChainPlan& plan, OpenedJob& opened) {
  JobInput& input = opened.input;
  const Draws draws{Distribution::uniform, plan.seed, random_stream::sham_triggers};
  Index draws_used = 0;
  for (const Condition& condition : plan.conditions) {
    if (condition.sham_triggers == 0) continue;
    opened.notes.add("{}: its triggers lie at random times", condition.name);
    for (OpenRun& run : input.runs) {
      Recording& recording = run.recording;
      const double usable_samples =
          std::max(0.0, static_cast<double>(recording.samples) - 2 * recording.rate_hz);
      for (Index i = 0; i < ceil_div(condition.sham_triggers, size_of(input.runs)); ++i)
        recording.events.push_back(
            {recording.rate_hz + usable_samples * philox_draw(draws, draws_used++), condition.labels[0]});
      std::stable_sort(recording.events.begin(), recording.events.end(),
                       [](const Event& a, const Event& b) { return a.sample < b.sample; });
    }
  }
}

// Sets the job's sampling rate and the columns of the signal that each run fills. Throws a UsageError if a
// step cannot work at that rate.
void lay_out_runs(const ChainPlan& plan, OpenedJob& opened) {
  JobInput& input = opened.input;
  const auto [slowest, fastest] = std::minmax_element(
      input.runs.begin(), input.runs.end(),
      [](const OpenRun& a, const OpenRun& b) { return a.recording.rate_hz < b.recording.rate_hz; });
  input.rate_hz = plan.rate_hz.value_or(slowest->recording.rate_hz);
  if (!plan.rate_hz && fastest->recording.rate_hz != input.rate_hz)
    opened.notes.add("the runs differ in rate, so all were brought to the lowest, {} Hz", input.rate_hz);
  for (OpenRun& run : input.runs) {
    run.filter = resampling_filter(run.recording.rate_hz, input.rate_hz);
    run.recorded_stretches = run.recording.stretches();
    for (const Range stretch : run.recorded_stretches) {
      run.signal_stretches.push_back(
          {input.samples, input.samples + resampled_length(stretch.size(), run.filter)});
      input.samples = run.signal_stretches.back().end;
    }
  }
  for (auto [step, given] : plan.steps) {
    given.mains_hz = input.stated_mains_hz();  // the sidecar's value, as the spectrum is not yet known
    step->check_rate(input.rate_hz, given);
  }
}

}  // namespace

OpenedJob open_job(const Dataset& dataset, const Job& job, const Selection& selection, OpenPurpose opening) {
  const ChainPlan& plan = *job.plan;
  OpenedJob opened;
  JobInput& input = opened.input;
  input.conditions = plan.conditions;
  input.overrides = rows_where(job.overrides, &Override::condition, "");
  input.is_joined = !plan.joins.empty();
  input.keeps_details = plan.purpose == Purpose::run;
  const LabelRule labels = choose_labels(dataset, job.runs, plan.reading.label_column);
  open_runs(dataset, job, labels, opening, opened);
  if (input.runs.empty()) return opened;
  check_onset_unit(opened);
  find_bad_stretches(plan, opened);
  correct_event_times(plan.reading.events, opened);
  add_sham_triggers(plan, opened);
  find_conditions(job, selection, labels, opened);
  if (input.runs.empty()) return opened;
  find_bad_trials(plan.reading.events, opened);
  if (!plan.conditions_from_labels) check_pooling(job, opened);
  opened.skipped = unmet_need(plan, input);
  if (!opened.skipped.empty()) return opened;
  pick_channels(plan, opened);
  for (const OpenRun& run : input.runs) {
    opened.notes.add_all(run.recording.notes);
    opened.partial = opened.partial || run.recording.partial;
  }
  check_channel_names(plan, opened);
  place_channels(dataset, plan, opened);
  try {
    lay_out_runs(plan, opened);
  } catch (const UsageError& error) {
    opened.mismatches.push_back({"rate", error.what(), Mismatch::Effect::fatal});
  }
  return opened;
}

}  // namespace myelo
