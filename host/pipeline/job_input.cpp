#include "host/pipeline/job_input.hpp"

#include "host/pipeline/overrides.hpp"
#include "host/signal/design.hpp"
#include "host/support/limits.hpp"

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
      const std::string& wanted = potential["condition"].text();
      if (wanted != "*" && !contains(names, wanted))
        lacks(fmt::format("potentials.{}.condition", name), wanted, names);
    }
  }
  std::erase_if(input.runs, [&](const OpenRun& run) {
    if (std::any_of(input.conditions.begin(), input.conditions.end(),
                    [&](const Condition& c) { return holds(run, c); }))
      return false;
    if (job.task != "*") input.notes.add("{}: has none of the events, so it was left out", run.run->name());
    return true;
  });
}

// The ECG's place among a recording's channels; -1 if it has none.
Index find_ecg(const Recording& recording, const std::string& wanted) {
  if (wanted != "auto") return find_channel(recording.channels, wanted);
  const auto found = std::find_if(recording.channels.begin(), recording.channels.end(),
                                  [](const Channel& c) { return c.type == "ECG" && !c.bad; });
  return found == recording.channels.end() ? -1 : found - recording.channels.begin();
}

void pick_ecg(const Step& cardiac, JobInput& input) {
  input.with_ecg = true;
  const std::string& wanted = cardiac["channel"].text();
  const bool some = std::any_of(input.runs.begin(), input.runs.end(),
                                [&](const OpenRun& run) { return find_ecg(run.recording, wanted) >= 0; });
  std::erase_if(input.runs, [&](const OpenRun& run) {
    if (!some || find_ecg(run.recording, wanted) >= 0) return false;
    input.notes.add("{}: has no good ECG channel, so it was left out", run.run->name());
    return input.partial = true;
  });
  if (some) return;
  input.mismatches.push_back(
      {"ecg",
       wanted == "auto" ? fmt::format("no good channel has the type ECG; name one with --set "
                                      "{0}.channel=NAME, or use --set {0}.method=none",
                                      cardiac.name)
                        : fmt::format("{}.channel: there is no channel \"{}\"; {}", cardiac.name, wanted,
                                      suggest(wanted, input.runs[0].recording.channel_names())),
       true});
}

void join_channels(const Recipe& recipe, const Job& job, JobInput& input) {
  const Strings entries = recipe["chains"][job.chain]["channels"].texts();
  const Recording& first = input.runs[0].recording;
  Strings unshared;
  for (const OpenRun& run : input.runs) {
    const ChannelSelection selection = recipe.select(entries, run.recording.channels);
    for (const Index i : selection.found) {
      const Channel& channel = run.recording.channels[i];
      const auto has_it = [&](const OpenRun& other) {
        return find_channel(other.recording.channels, channel.name) >= 0;
      };
      if (channel.type == "TRIG") {
        input.notes.add("{} is a trigger channel, so it was left out", channel.name);
      } else if (!std::all_of(input.runs.begin(), input.runs.end(), has_it)) {
        add_once(unshared, channel.name);
      } else if (&run.recording == &first) {
        input.channels.push_back(channel);
      }
    }
  }
  Strings absent = recipe.select(entries, first.channels).absent;
  std::erase_if(absent, [&](const std::string& name) { return contains(unshared, name); });
  if (!absent.empty()) input.notes.add("not recorded: {}", listed(absent));
  if (!unshared.empty()) input.notes.add("left out, as some runs lack them: {}", listed(unshared));
  if (input.channels.empty()) {
    input.mismatches.push_back({"channels",
                                fmt::format("none of chains.{}.channels was recorded; set it to some of {}",
                                            job.chain, listed(first.channel_names())),
                                true});
  }
  const auto cardiac = recipe.step(job.chain, "cardiac");
  for (OpenRun& run : input.runs) {
    Strings unitless;
    Strings slower;
    for (Channel& channel : input.channels) {
      const Channel& own =
          run.recording.channels[run.picks.emplace_back(find_channel(run.recording.channels, channel.name))];
      channel.bad = channel.bad || own.bad;
      if (!microvolts_in(own.unit)) unitless.push_back(own.name);
      if (own.rate_hz > 0) slower.push_back(own.name);
    }
    if (cardiac) run.picks.push_back(find_ecg(run.recording, (*cardiac)["channel"].text()));
    if (!unitless.empty())
      input.notes.add(
          "{}: no voltage unit for {}, so their values were taken as µV; give units in channels.tsv",
          run.recording.name(), listed(unitless, 3));
    if (!slower.empty())
      input.notes.add("{}: stored at a lower rate and interpolated: {}", run.recording.name(),
                      listed(slower, 3));
  }
}

void check_names(const Recipe& recipe, const Job& job, const Selection& selection, JobInput& input) {
  const Recording& first = input.runs[0].recording;
  const auto need = [&](const std::string& key, const std::string& name, bool fatal = false) {
    if (name.starts_with('@') || find_channel(input.channels, name) >= 0) return;
    const std::string cause =
        find_channel(first.channels, name) >= 0
            ? fmt::format("\"{}\" is not in the chain, or not in every run; add it to chains.{}.channels",
                          name, job.chain)
            : fmt::format("there is no channel \"{}\"; {}", name, suggest(name, first.channel_names()));
    input.mismatches.push_back({key + name, key + ": " + cause, fatal});
  };
  for (const std::string& name : recipe["chains"][job.chain]["channels"].texts())
    need(fmt::format("chains.{}.channels", job.chain), name);
  for (const Step& step : recipe.steps(job.chain)) {
    for (const Value& name :
         step.method() == "channels" ? recipe.expand(step["channels"].texts()) : Value::List()) {
      if (name.is_text()) need(step.name + ".channels", name.text(), true);
    }
  }
  for (const Condition& condition : input.conditions) {
    for (const auto& [name, potential] :
         selection.has(condition) ? recipe.potentials(job.chain, condition.name) : Value::Table()) {
      for (const char* key : {"channel", "ventral", "cca"}) {
        for (const std::string& channel :
             potential[key].text() == "none" ? Strings() : potential[key].texts())
          need(fmt::format("potentials.{}.{}", name, key), channel);
      }
    }
  }
}

void lay_out(const Recipe& recipe, const Job& job, JobInput& input) {
  const auto [slowest, fastest] = std::minmax_element(
      input.runs.begin(), input.runs.end(),
      [](const OpenRun& a, const OpenRun& b) { return a.recording.rate_hz < b.recording.rate_hz; });
  const bool asked = recipe["rate_hz"].is_number() && recipe.step(job.chain, "resample");
  input.rate_hz = asked ? recipe["rate_hz"].number() : slowest->recording.rate_hz;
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
    if (step.kind == "notch" || step.kind == "bandpass") step_sections(step, input.rate_hz);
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

std::vector<Section> step_sections(const Step& step, double rate_hz) {
  const std::vector<double> edges_hz = step["band_hz"].numbers();
  try {
    return (step.kind == "notch" ? butterworth_stop : butterworth_pass)(
        {edges_hz[0], edges_hz[1]}, static_cast<int>(step["order"].integer()), rate_hz);
  } catch (const UsageError& error) {
    fail<UsageError>("{}.band_hz = [{}, {}]: {}", step.name, edges_hz[0], edges_hz[1], error.what());
  }
}

JobInput open_job(const Study& study, const Job& job, const Selection& selection, bool planning) {
  const Recipe& recipe = study.recipe();
  JobInput input;
  input.conditions = job.conditions;
  open_runs(study, job, planning, input);
  if (input.runs.empty()) return input;
  find_conditions(study, job, selection, input);
  if (input.runs.empty()) return input;
  if (const auto cardiac = recipe.step(job.chain, "cardiac")) pick_ecg(*cardiac, input);
  for (const OpenRun& run : input.runs) {
    input.notes.add_all(run.recording.notes);
    input.partial = input.partial || run.recording.partial;
  }
  join_channels(recipe, job, input);
  check_names(recipe, job, selection, input);
  try {
    lay_out(recipe, job, input);
  } catch (const UsageError& error) {
    input.mismatches.push_back({"rate", error.what(), true});
  }
  return input;
}

}  // namespace myelo
