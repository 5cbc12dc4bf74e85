// Opens a job's recordings: reads their headers and events, finds the conditions, and lays the runs end to
// end.
#include "host/plan/open_job.hpp"

#include <algorithm>

#include "host/bids/sidecars.hpp"
#include "host/formats/recording.hpp"
#include "host/plan/job_channels.hpp"
#include "host/plan/plans.hpp"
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

void open_runs(const Dataset& dataset, const Job& job, OpenPurpose opening, OpenedJob& opened) {
  const Choices choices(job.overrides);
  for (const Run* run : job.runs) {
    if (choices.given(choice::excluded_run, run_target(*run)).value_or(false)) {
      opened.notes.add("{}: left out by an override", run->name());
      continue;
    }
    try {
      const auto read_header = opening == OpenPurpose::to_estimate ? describe_run : open_run;
      opened.input.runs.push_back({run, read_header(dataset, *run, job.plan->sidecars)});
    } catch (const DataError& error) {
      opened.notes.add("{}", error.what());
      opened.partial = true;
      if (!is_available(dataset, *run)) opened.absent_runs.push_back(run->name());
    }
  }
}

// Moves the events by the override onset_shift_ms, which corrects early or late triggers. Markers of breaks
// in the recording stay where they are.
void shift_onsets(JobInput& input) {
  const Choices choices(input.overrides);
  input.onset_shift_ms = choices.given(choice::onset_shift_ms).value_or(0);
  for (OpenRun& run : input.runs) {
    run.onset_shift_ms =
        choices.given(choice::onset_shift_ms, run_target(*run.run)).value_or(input.onset_shift_ms);
    for (Event& event : run.recording.events)
      event.sample += is_join_label(event.label) ? 0 : run.onset_shift_ms * run.recording.rate_hz / 1000;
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

// The distinct event labels, in order of first appearance. At most limits::conditions + 1 are returned, which
// is enough to tell that there are too many.
Strings event_labels(const JobInput& input) {
  Strings labels;
  for (const OpenRun& run : input.runs) {
    for (const Event& event : run.recording.events) {
      if (!event.label.empty() && !is_join_label(event.label) && size_of(labels) <= limits::conditions)
        add_once(labels, event.label);
    }
  }
  return labels;
}

bool holds_condition(const OpenRun& run, const Condition& condition) {
  return std::any_of(run.recording.events.begin(), run.recording.events.end(),
                     [&](const Event& event) { return condition.has(event); });
}

// Adds a warning for each event label of a selected condition that no run has.
void check_recipe_conditions(const Selection& selection, const Strings& labels, OpenedJob& opened) {
  const std::vector<OpenRun>& runs = opened.input.runs;
  for (const Condition& condition : opened.input.conditions) {
    if (!selection.has(condition)) continue;
    for (const std::string& label : condition.labels) {
      if (std::any_of(runs.begin(), runs.end(), [&](const OpenRun& run) {
            return holds_condition(run, {"", {label}});
          }))
        continue;
      opened.mismatches.push_back(
          missing_label(fmt::format("conditions.{}.events = \"{}\"", condition.name, label), label, labels));
      opened.mismatches.back().effect = Mismatch::Effect::warning;
    }
  }
}

// For a recipe without conditions: makes one condition for each event label.
void make_label_conditions(const Job& job, const Selection& selection, const Strings& labels,
                           OpenedJob& opened) {
  std::vector<Condition>& conditions = opened.input.conditions;
  for (const std::string& label : labels) conditions.push_back(job.naming->condition_for(job.task(), label));
  if (labels.empty())
    opened.mismatches.push_back({"events", "the recordings have no events; add events.tsv files"});
  const Strings names = distinct(conditions, &Condition::name);
  for (const std::string& wanted : selection.conditions) {
    if (!contains(labels, wanted) && !contains(names, wanted))
      opened.mismatches.push_back(missing_label("--condition " + wanted, wanted, names));
  }
}

// Checks the recipe's conditions against the events, or makes conditions from the labels. Then drops the runs
// that have no event of any condition.
void find_conditions(const Job& job, const Selection& selection, OpenedJob& opened) {
  JobInput& input = opened.input;
  const Strings labels = event_labels(input);
  if (!job.plan->conditions_from_labels) {
    check_recipe_conditions(selection, labels, opened);
  } else if (size_of(labels) <= limits::conditions) {
    make_label_conditions(job, selection, labels, opened);
  } else {
    opened.mismatches.push_back(
        {"labels",
         fmt::format(
             "more than {} event labels; choose another label_column, or name the conditions in the recipe",
             limits::conditions),
         Mismatch::Effect::fatal});
    return;
  }
  std::erase_if(input.runs, [&](const OpenRun& run) {
    if (std::any_of(input.conditions.begin(), input.conditions.end(),
                    [&](const Condition& condition) { return holds_condition(run, condition); }))
      return false;
    if (job.task() != all_tasks)
      opened.notes.warn_and_mark_for_review(run.run->name() + ": has none of the events, so it was left out",
                                            "correct events.tsv, or excluded_run of " + run_target(*run.run));
    return true;
  });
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
  open_runs(dataset, job, opening, opened);
  if (input.runs.empty()) return opened;
  shift_onsets(input);
  add_sham_triggers(plan, opened);
  find_conditions(job, selection, opened);
  if (input.runs.empty()) return opened;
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
