#include "host/study/job_input.hpp"

#include "host/signal/design.hpp"
#include "host/study/job_channels.hpp"
#include "host/study/mains.hpp"
#include "host/study/overrides.hpp"
#include "host/study/step_filters.hpp"
#include "host/support/limits.hpp"
#include "kernels/philox.hpp"

namespace myelo {
namespace {

void open_runs(const Study& study, const Job& job, bool planning, JobInput& input) {
  for (const Run* run : job.runs) {
    if (Choices(job).given("", "excluded_run", run_target(*run)) == "true") {
      input.notes.add("{}: left out by an override", run->name());
      continue;
    }
    try {
      input.runs.push_back(
          {run, (planning ? describe_run : open_run)(study.dataset(), *run, study.sidecar_options())});
    } catch (const DataError& error) {
      input.notes.add("{}", error.what());
      input.partial = true;
      if (!is_available(study.dataset(), *run)) input.absent_runs.push_back(run->name());
    }
  }
}

// Moves every event but the breaks, where an override says that the triggers are early or late.
void shift_onsets(const Job& job, JobInput& input) {
  const auto given_ms = [&](const std::string& target) {
    return parse_number(Choices(job).given("", "onset_shift_ms", target).value_or(""));
  };
  input.onset_shift_ms = given_ms("").value_or(0);
  for (OpenRun& run : input.runs) {
    run.onset_shift_ms = given_ms(run_target(*run.run)).value_or(input.onset_shift_ms);
    for (Event& event : run.recording.events)
      event.sample += is_join_label(event.label) ? 0 : run.onset_shift_ms * run.recording.rate_hz / 1000;
  }
}

// Evenly at random over each run, but for its first and last second.
void add_sham_triggers(const Recipe& recipe, const Job& job, JobInput& input) {
  const Draws draws{Distribution::uniform, static_cast<std::uint64_t>(recipe["seed"].integer()), 3};
  Index used = 0;
  for (const Condition& condition : job.conditions) {
    if (condition.sham_triggers == 0) continue;
    input.notes.add("{}: its triggers lie at random times", condition.name);
    for (OpenRun& run : input.runs) {
      Recording& recording = run.recording;
      const double room = std::max(0.0, static_cast<double>(recording.samples) - 2 * recording.rate_hz);
      for (Index i = 0; i < ceil_div(condition.sham_triggers, size_of(input.runs)); ++i)
        recording.events.push_back(
            {recording.rate_hz + room * philox_draw(draws, used++), condition.labels[0]});
      std::stable_sort(recording.events.begin(), recording.events.end(),
                       [](const Event& a, const Event& b) { return a.sample < b.sample; });
    }
  }
}

// Also drops the runs that hold none of the conditions.
void find_conditions(const Study& study, const Job& job, const Selection& selection, JobInput& input) {
  Strings labels;
  for (const OpenRun& run : input.runs) {
    for (const Event& event : run.recording.events) {
      if (!event.label.empty() && !is_join_label(event.label) && size_of(labels) <= limits::conditions)
        add_once(labels, event.label);
    }
  }
  input.conditions = job.conditions;
  if (job.conditions.empty() && size_of(labels) > limits::conditions) {
    input.mismatches.push_back(
        {"labels",
         fmt::format(
             "more than {} event labels; choose another label_column, or name the conditions in the recipe",
             limits::conditions),
         true});
    return;
  }
  Strings names;
  for (const std::string& label : job.conditions.empty() ? labels : Strings()) {
    names.push_back(input.conditions.emplace_back(study.condition_for_label(job.task, label)).name);
  }
  const auto lacks = [&](const std::string& subject, const std::string& label, const Strings& known) {
    input.mismatches.push_back(
        {subject, fmt::format("{}: no event is labelled \"{}\"; {}", subject, label, suggest(label, known))});
  };
  const auto holds = [](const OpenRun& run, const Condition& condition) {
    return std::any_of(run.recording.events.begin(), run.recording.events.end(),
                       [&](const Event& event) { return condition.has(event); });
  };
  for (const Condition& condition : job.conditions) {
    for (const std::string& label : selection.has(condition) ? condition.labels : Strings()) {
      if (std::any_of(input.runs.begin(), input.runs.end(), [&](const OpenRun& run) {
            return holds(run, {"", {label}});
          }))
        continue;
      lacks(fmt::format("conditions.{}.events = \"{}\"", condition.name, label), label, labels);
    }
  }
  if (job.conditions.empty()) {
    if (labels.empty())
      input.mismatches.push_back({"events", "the recordings have no events; add events.tsv files"});
    for (const std::string& wanted : selection.conditions) {
      if (!contains(labels, wanted) && !contains(names, wanted))
        lacks("--condition " + wanted, wanted, names);
    }
    for (const auto& [name, potential] : study.recipe()["potentials"].table()) {
      for (const std::string& wanted : potential["condition"].texts()) {
        if (wanted != "*" && !contains(names, wanted))
          lacks(fmt::format("potentials.{}.condition = \"{}\"", name, wanted), wanted, names);
      }
    }
  }
  std::erase_if(input.runs, [&](const OpenRun& run) {
    if (std::any_of(input.conditions.begin(), input.conditions.end(),
                    [&](const Condition& c) { return holds(run, c); }))
      return false;
    if (job.task == "*") return true;
    const std::string finding = run.run->name() + ": has none of the events, so it was left out";
    input.notes.warn_and_doubt(finding, "correct events.tsv, or excluded_run of " + run_target(*run.run));
    return true;
  });
}

void lay_out(const Recipe& recipe, const Job& job, JobInput& input) {
  const auto [slowest, fastest] = std::minmax_element(
      input.runs.begin(), input.runs.end(),
      [](const OpenRun& a, const OpenRun& b) { return a.recording.rate_hz < b.recording.rate_hz; });
  const bool asked = recipe.rate_hz(job.chain).is_number();
  input.rate_hz = asked ? recipe.rate_hz(job.chain).number() : slowest->recording.rate_hz;
  if (!asked && fastest->recording.rate_hz != input.rate_hz)
    input.notes.add("the runs differ in rate, so all were brought to the lowest, {} Hz", input.rate_hz);
  for (OpenRun& run : input.runs) {
    run.filter = resampling_filter(run.recording.rate_hz, input.rate_hz);
    run.native = run.recording.stretches();
    for (const Range stretch : run.native) {
      run.working.push_back({input.samples, input.samples + resampled_length(stretch.size(), run.filter)});
      input.samples = run.working.back().end;
    }
  }
  for (const Step& step : recipe.steps(job.chain)) {
    if (is_filter_step(step)) step_filter(with_mains(step, stated_mains_hz(input)), input.rate_hz);
    if (step.kind == "ica") step_sections(step, input.rate_hz);
    if (step.method().starts_with("obs") && step["components"].integer() > 30)
      fail<UsageError>("{}.components = {} is impossible: it must be at most 30 for this method", step.name,
                       step["components"].integer());
    if (step.method() == "two_band" && input.rate_hz <= 90)
      fail<UsageError>("{}.method = two_band looks at up to 45 Hz; raise --rate above 90", step.name);
    if (step.kind == "epoch" && span_of(step["window_ms"]).half_open(input.rate_hz).size() < 1) {
      fail<UsageError>("{}.window_ms holds no sample at {} Hz; widen it", step.name, input.rate_hz);
    }
  }
}

}  // namespace

std::optional<Index> OpenRun::place(double sample) const {
  const Index nearest = nearest_sample(sample);
  const auto stretch =
      std::partition_point(native.begin(), native.end(), [&](Range range) { return range.end <= nearest; });
  if (nearest < 0 || stretch == native.end()) return std::nullopt;
  const Range to = working[stretch - native.begin()];
  const double within = (sample - static_cast<double>(stretch->first)) * static_cast<double>(filter.up) /
                        static_cast<double>(filter.down);
  Index column = nearest_sample(within);
  // Decimating by 10 puts a tenth of all events on a half. Sending those to the even side delays no average.
  if (filter.up != filter.down && column % 2 == 1 && static_cast<double>(column) - within > 0.5 - 1e-6)
    --column;
  return to.first + std::clamp(column, Index{0}, to.size() - 1);
}

std::vector<Range> JobInput::stretches() const {
  std::vector<Range> all;
  for (const OpenRun& run : runs) all.insert(all.end(), run.working.begin(), run.working.end());
  return all;
}

Index JobInput::trials(const Condition& condition) const {
  Index count = 0;
  for (const OpenRun& run : runs) {
    count += std::count_if(run.recording.events.begin(), run.recording.events.end(),
                           [&](const Event& event) { return condition.has(event); });
  }
  return count;
}

JobInput open_job(const Study& study, const Job& job, const Selection& selection, Purpose purpose,
                  bool planning) {
  const Recipe& recipe = study.recipe();
  JobInput input;
  input.purpose = purpose;
  input.conditions = job.conditions;
  open_runs(study, job, planning, input);
  if (input.runs.empty()) return input;
  shift_onsets(job, input);
  add_sham_triggers(recipe, job, input);
  find_conditions(study, job, selection, input);
  if (input.runs.empty()) return input;
  check_needs(recipe, job, input);
  if (!input.skipped.empty()) return input;
  pick_channels(recipe, job, input);
  for (const OpenRun& run : input.runs) {
    input.notes.add_all(run.recording.notes);
    input.partial = input.partial || run.recording.partial;
  }
  check_channel_names(recipe, job, selection, input);
  place_channels(study, input);
  try {
    lay_out(recipe, job, input);
  } catch (const UsageError& error) {
    input.mismatches.push_back({"rate", error.what(), true});
  }
  return input;
}

std::vector<Index> stimulus_columns(const JobInput& input) {
  std::vector<Index> columns;
  for (const OpenRun& run : input.runs) {
    for (const Event& event : run.recording.events) {
      const auto column = run.place(event.sample);
      if (column && std::any_of(input.conditions.begin(), input.conditions.end(),
                                [&](const Condition& c) { return c.has(event); }))
        columns.push_back(*column);
    }
  }
  columns.erase(std::unique(columns.begin(), columns.end()), columns.end());
  return columns;
}

}  // namespace myelo
