#include "host/steps/stimulus/triggers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <set>

#include "host/formats/recording.hpp"
#include "host/plan/plans.hpp"
#include "host/recipe/channel_set.hpp"
#include "host/steps/stimulus/pulse_check.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

// The channels in which to look for the artifact: all that are good in every run, except trigger lines. They
// include channels outside this chain, which may show the artifact better.
Strings artifact_channels(const JobInput& input) {
  Strings names;
  for (const Channel& channel : input.runs[0].recording.channels) {
    const auto has_it = [&](const OpenRun& run) {
      const Index found = find_channel(run.recording.channels, channel.name);
      return found >= 0 && !run.recording.channels[found].bad;
    };
    if (channel.type != "TRIG" && std::all_of(input.runs.begin(), input.runs.end(), has_it))
      names.push_back(channel.name);
  }
  return names;
}

// Finds the stimuli that have no trigger. A missing trigger doubles the interval between its neighbours, so
// all long intervals are searched. If most triggers are missing, no interval stands out as long. So five
// ordinary intervals are tried too, and if three of them hold a pulse, all are searched.
std::vector<RunSample> stimuli_without_trigger(const JobInput& input, const Stimuli& stimuli,
                                               const PulseCheck& check) {
  std::vector<Index> intervals;
  for (const std::vector<Index>& onsets : stimuli.onsets) {
    for (std::size_t i = 1; i < onsets.size(); ++i) intervals.push_back(onsets[i] - onsets[i - 1]);
  }
  const Index margin =
      samples_in(25, input.runs[0].recording.rate_hz);  // keeps the search off the known stimuli
  // The shortest usual interval, in samples.
  const auto shortest = greater(2 * margin, intervals.empty() ? 0 : std::llround(quantile(intervals, 0.1)));
  struct RunInterval {
    Index run;
    Range samples;
  };
  std::vector<RunInterval> searched;
  std::vector<RunInterval> ordinary;
  for (Index run = 0; run < size_of(input.runs); ++run) {
    std::vector<Index> ends = stimuli.onsets[run];
    ends.push_back(input.runs[run].recording.samples);
    Index from = 0;
    for (const Index end : ends) {
      const bool is_long = 10 * (end - from) > 17 * shortest;  // over 1.7 times the shortest
      (is_long ? searched : ordinary).push_back({run, {from + margin, end - margin}});
      from = end;
    }
  }
  Index with_pulses = 0;
  for (const auto& [run, samples] : evenly_spaced(ordinary, 5))
    with_pulses += check.pulses_between(run, samples).empty() ? 0 : 1;
  if (with_pulses >= 3) searched.insert(searched.end(), ordinary.begin(), ordinary.end());
  std::vector<RunSample> found;
  for (const auto& [run, samples] : searched) {
    for (const RunSample at : check.pulses_between(run, samples)) found.push_back(at);
  }
  return found;
}

// Adds onsets, and keeps each run's list ascending and without repeats.
void add_onsets(const std::vector<RunSample>& more, Stimuli& stimuli) {
  for (const RunSample at : more) stimuli.onsets[at.run].push_back(at.sample);
  for (std::vector<Index>& onsets : stimuli.onsets) {
    std::sort(onsets.begin(), onsets.end());
    onsets.erase(std::unique(onsets.begin(), onsets.end()), onsets.end());
  }
}

// A check for each label whose stimuli leave a pulse. Also sets `stimuli.lag_ms`, and notes any lag.
std::vector<PulseCheck> pulse_checks(Device& host, const JobInput& input, const Triggers& triggers,
                                     Stimuli& stimuli) {
  const Strings channels = artifact_channels(input);
  if (channels.empty()) return {};
  const TrialReader reader(host, input, channels);
  const std::map<std::string, LabelPulse> pulses = label_pulses(reader, input, triggers, stimuli.notes);
  std::vector<PulseCheck> checks;
  checks.reserve(pulses.size());
  for (const auto& [label, found] : pulses)
    checks.emplace_back(host, input, channels, found.pulse, triggers.at(label)).extra_lag = found.lag;
  // The stimulus windows are shifted by the lag nearest to zero. A label with another lag keeps the
  // difference.
  Index least_lag = checks.empty() ? 0 : checks[0].extra_lag;
  for (const PulseCheck& check : checks)
    least_lag = std::abs(check.extra_lag) < std::abs(least_lag) ? check.extra_lag : least_lag;
  for (PulseCheck& check : checks) check.extra_lag -= least_lag;
  stimuli.lag_ms = ms_of(least_lag, reader.rate_hz());
  return checks;
}

// Removes from `untriggered` the stimuli that do have a marker, with a label that no condition takes.
void take_out_other_labels(const JobInput& input, std::vector<RunSample>& untriggered, Notes& notes) {
  Strings labels;
  const auto count = std::erase_if(untriggered, [&](RunSample at) {
    const Recording& recording = input.runs[at.run].recording;
    const Index reach = samples_in(5, recording.rate_hz);
    const auto near = std::ranges::lower_bound(recording.events, static_cast<double>(at.sample - reach), {},
                                               &Event::sample);
    if (near == recording.events.end() || near->sample > static_cast<double>(at.sample + reach) ||
        near->label == unlabelled || near->marks_bad_stretch || is_join_label(near->label))
      return false;
    add_once(labels, near->label);
    return true;
  });
  if (count > 0)
    notes.add("stimuli with other labels ({}): {}, which were bridged too", one_line(short_list(labels, 4)),
              count);
}

// Warns of false triggers and of stimuli without a trigger, and asks for review if they are many.
void note_faults(const TriggerFaults& faults, Index untriggered, Index triggers, bool needs_review_already,
                 Stimuli& stimuli) {
  for (const auto& [fault, what] : {std::pair{trigger_fault::no_stimulus, "with no stimulus artifact"},
                                    {trigger_fault::doubled, "just beside the true one"},
                                    {trigger_fault::mistimed, "at the wrong distance from the artifact"}}) {
    const auto count = std::count_if(faults.begin(), faults.end(),
                                     [reason = fault](const auto& each) { return each.second == reason; });
    if (count > 0) stimuli.notes.add("dropped {} {}", counted(count, "trigger"), what);
  }
  if (untriggered > 0)
    stimuli.notes.add("stimuli without a trigger: {}, which were bridged but not averaged", untriggered);
  // A lag or a further pulse causes these faults too. If one is already marked for review, the user should
  // correct that first.
  constexpr double review_share = 0.1;  // of the triggers
  if (needs_review_already ||
      static_cast<double>(size_of(faults) + untriggered) <= review_share * static_cast<double>(triggers))
    return;
  if (!faults.empty())
    stimuli.notes.mark_for_review(
        fmt::format("{} of {} triggers are false or mistimed, and were dropped", faults.size(), triggers),
        fmt::format("correct events.tsv, or excluded_run; if they are right, --set {}.triggers=trust",
                    step_placeholder));
  if (untriggered > 0)
    stimuli.notes.mark_for_review(
        fmt::format("besides {}, there are stimuli without one: {}", counted(triggers, "trigger"),
                    untriggered),
        fmt::format("add them to events.tsv, and any new label to {}.events", step_placeholder));
}

}  // namespace

std::vector<RunSample> Stimuli::all() const {
  std::vector<RunSample> found;
  for (Index run = 0; run < size_of(onsets); ++run) {
    for (const Index sample : onsets[run]) found.push_back({run, sample});
  }
  return found;
}

Triggers stimulus_triggers(const JobInput& input, const Strings& labels) {
  std::vector<Condition> conditions =
      labels.empty() ? input.conditions : std::vector<Condition>{{"", labels}};
  // The stimuli that a query passes over leave their artifacts all the same.
  for (Condition& condition : conditions) {
    if (condition.query.empty()) continue;
    Condition widened{.name = "", .labels = {}, .is_label = true};
    for (const OpenRun& run : input.runs) {
      for (const Event& event : run.recording.events) {
        if (condition.has(event)) add_once(widened.labels, event.label);
      }
    }
    condition = widened;
  }
  Triggers triggers;
  for (Index run = 0; run < size_of(input.runs); ++run) {
    for (const Event& event : input.runs[run].recording.events) {
      if (std::none_of(conditions.begin(), conditions.end(),
                       [&](const Condition& c) { return c.sham_triggers == 0 && c.has(event); }))
        continue;
      std::vector<RunSample>& own = triggers[event.label];
      const RunSample at{run, nearest_sample(event.sample)};
      if (own.empty() || own.back() != at) own.push_back(at);
    }
  }
  return triggers;
}

Stimuli trusted_stimuli(const JobInput& input, const Triggers& triggers) {
  Stimuli stimuli{std::vector<std::vector<Index>>(input.runs.size())};
  for (const auto& [label, own] : triggers) add_onsets(own, stimuli);
  return stimuli;
}

Stimuli checked_stimuli(Device& host, const JobInput& input, const Triggers& triggers) {
  Stimuli stimuli = trusted_stimuli(input, triggers);
  const Index trigger_count = size_of(stimuli.all());
  const std::vector<PulseCheck> checks = pulse_checks(host, input, triggers, stimuli);
  if (checks.empty()) return stimuli;
  const bool needs_review_already = !stimuli.notes.review_reasons.empty();

  std::set<RunSample> clear_pulses;
  for (const PulseCheck& check : checks) check.add_clear_pulses(clear_pulses);
  TriggerFaults faults;
  for (const PulseCheck& check : checks) {
    std::vector<RunSample> true_onsets;
    if (auto found = check.find_faults(clear_pulses, true_onsets)) {
      if (!found->empty()) add_onsets(true_onsets, stimuli);
      faults.merge(*found);
    } else {
      stimuli.notes.mark_for_review(
          "some triggers show no artifact, but it is too faint to be sure, so all were kept",
          fmt::format("correct events.tsv; if they are right, --set {}.triggers=trust", step_placeholder));
    }
  }
  for (const auto& [at, reason] : faults) {
    std::erase(stimuli.onsets[at.run], at.sample);
    stimuli.false_triggers[input.runs[at.run].run->name()][at.sample] = reason;
  }
  // Moves the onsets of each label that lags more than the stimulus windows allow for.
  for (const PulseCheck& check : checks) {
    if (check.extra_lag == 0) continue;
    std::vector<RunSample> moved;
    for (const RunSample at : check.triggers()) {
      if (std::erase(stimuli.onsets[at.run], at.sample) > 0)
        moved.push_back({at.run, at.sample + check.extra_lag});
    }
    add_onsets(moved, stimuli);
  }
  const PulseCheck& commonest_label = *std::max_element(
      checks.begin(), checks.end(),
      [](const PulseCheck& a, const PulseCheck& b) { return a.triggers().size() < b.triggers().size(); });
  std::vector<RunSample> untriggered = stimuli_without_trigger(input, stimuli, commonest_label);
  add_onsets(untriggered, stimuli);
  take_out_other_labels(input, untriggered, stimuli.notes);
  note_faults(faults, size_of(untriggered), trigger_count, needs_review_already, stimuli);
  return stimuli;
}

}  // namespace myelo
