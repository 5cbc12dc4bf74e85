#include "host/steps/stimulus/triggers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <set>

#include "host/formats/recording.hpp"
#include "host/plan/plans.hpp"
#include "host/recipe/channel_set.hpp"
#include "host/results/arrays.hpp"
#include "host/signal/pulses.hpp"
#include "host/signal/stimulus.hpp"
#include "host/support/fields.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

constexpr double stray_reach_ms = 20;  // how far from its trigger a mistimed stimulus is sought
constexpr double doubled_within_ms = 100;
constexpr double searched_piece_ms = 500;
constexpr double worrying_share = 0.1;

constexpr const char* no_stimulus = "no stimulus";
constexpr const char* doubled = dropped::doubled_trigger;
constexpr const char* mistimed = "mistimed trigger";

// The artifact may show in channels of another chain, so all that every run has are looked at.
Strings witnesses(const JobInput& input) {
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

// The most abrupt sample near a trigger.
struct Sighting {
  RunSample at;
  double size = 0;
  double surroundings = 0;  // the median abruptness there
};

// The triggers of one label whose stimuli leave a pulse.
class PulseCheck {
 public:
  PulseCheck(Device& host, const JobInput& input, const Strings& channels, Pulse pulse,
             const std::vector<RunSample>& all)
      : reader_(host, input, picked(channels, pulse.rows)),
        pulse_(std::move(pulse)),
        own_ms_(std::max(1.5, ms_of(3, reader_.rate_hz()))),
        triggers(reader_.readable(all, around(stray_reach_ms))),
        own(sightings(triggers, own_ms_)) {
    std::vector<double> sizes;
    sizes.reserve(own.size());
    for (const Sighting& sighting : own) sizes.push_back(sighting.size);
    usual_ = quantile(sizes, 0.85);
  }

  Index lag() const { return pulse_.peak; }
  bool shows_stimulus(Index i) const { return own[i].size >= std::max(usual_ / 4, noise_abruptness); }
  // Whether its artifact, if any, is too faint to tell from noise.
  bool is_faint(Index i) const {
    return own[i].size >= noise_abruptness && own[i].size < 2 * noise_abruptness;
  }

  // Why a trigger that does not clearly show its stimulus is false; null if that stimulus is only weak.
  // `shown` has the pulses of the clear triggers, and `strays` gets a pulse that has no other trigger.
  const char* fault_of(Index i, const std::set<RunSample>& shown, std::vector<RunSample>& strays) const {
    const auto is_shown_near = [&](RunSample at, double ms) {
      const Index reach = samples_in(ms, reader_.rate_hz());
      const auto next = shown.lower_bound({at.run, at.sample - reach});
      return next != shown.end() && *next <= RunSample{at.run, at.sample + reach};
    };
    const Sighting wide = sightings({triggers[i]}, stray_reach_ms)[0];
    const bool elsewhere =
        wide.size >= std::max(usual_ / 4, 4 * own[i].size) && wide.size > 8 * wide.surroundings;
    if (elsewhere && is_shown_near(wide.at, own_ms_)) return doubled;
    if (elsewhere) {
      strays.push_back({wide.at.run, wide.at.sample - lag() + offset});
      return mistimed;
    }
    if (own[i].size >= std::max(noise_abruptness, 6 * wide.surroundings)) return nullptr;
    return is_shown_near(own[i].at, doubled_within_ms) ? doubled : no_stimulus;
  }

  // The pulses in these samples of a run, at the times that their triggers would have.
  std::vector<RunSample> pulses_between(Index run, Range samples) const {
    constexpr Span piece{-15, searched_piece_ms + 15};
    const Index step = samples_in(searched_piece_ms, reader_.rate_hz());
    std::vector<RunSample> found;
    for (Index first = samples.first; first < samples.end; first += 16 * step) {
      std::vector<RunSample> starts;
      for (Index at = first; at < lesser(samples.end, first + 16 * step); at += step)
        starts.push_back({run, at});
      starts = reader_.readable(starts, piece);
      const ShortTrials pieces = reader_.read(starts, piece);
      for (Index i = 0; i < size_of(starts); ++i) {
        for (const Index place : pulses_in(pieces, i, pulse_, usual_)) {
          const Index sample = starts[i].sample + pieces.times.first + place;
          if (sample < samples.end) found.push_back({run, sample - lag() + offset});
        }
      }
    }
    return found;
  }

 private:
  static Strings picked(const Strings& names, const std::vector<Index>& places) {
    Strings some;
    for (const Index place : places) some.push_back(names[place]);
    return some;
  }

  Span around(double reach_ms) const {
    const double lag_ms = ms_of(lag(), reader_.rate_hz());
    return {lag_ms - reach_ms, lag_ms + reach_ms};
  }

  std::vector<Sighting> sightings(const std::vector<RunSample>& centres, double reach_ms) const {
    const ShortTrials trials = reader_.read(centres, around(reach_ms));
    std::vector<Sighting> found;
    for (Index i = 0; i < size_of(centres); ++i) {
      const std::vector<float> sizes = abruptness(trials, i, pulse_);
      const Index place = std::max_element(sizes.begin(), sizes.end()) - sizes.begin();
      found.push_back(
          {{centres[i].run, centres[i].sample + trials.times.first + place}, sizes[place], median(sizes)});
    }
    return found;
  }

  TrialReader reader_;
  Pulse pulse_;
  double own_ms_;
  double usual_ = 0;

 public:
  Index offset = 0;  // by which its stimuli are bridged later than their triggers, as its lag is another
  std::vector<RunSample> triggers;
  std::vector<Sighting> own;  // of each, within a millisecond or two of the usual lag
};

using Faults = std::map<RunSample, const char*>;

// Of two triggers that see the same pulse, the one at the usual distance from it is the true one.
void find_bounces(const PulseCheck& check, Faults& faults) {
  const auto off = [&](Index i) {
    return std::abs(check.own[i].at.sample - check.triggers[i].sample - check.lag());
  };
  for (Index i = 1, kept = 0; i < size_of(check.triggers); ++i) {
    const bool same = check.shows_stimulus(i) && check.own[i].at == check.own[kept].at;
    const Index better = same && off(kept) <= off(i) ? kept : i;
    if (same) faults[check.triggers[better == i ? kept : i]] = doubled;
    kept = better;
  }
}

// Nothing if artifacts fade into the noise by degrees, as then a weak stimulus cannot be told from none.
std::optional<Faults> false_triggers_of(const PulseCheck& check, const std::set<RunSample>& shown,
                                        std::vector<RunSample>& strays) {
  Faults faults;
  Index faint = 0;
  for (Index i = 0; i < size_of(check.triggers); ++i) {
    const char* fault = check.shows_stimulus(i) ? nullptr : check.fault_of(i, shown, strays);
    if (fault != nullptr) faults[check.triggers[i]] = fault;
    faint += fault == nullptr && check.is_faint(i) ? 1 : 0;
  }
  if (2 * faint > size_of(faults) && 20 * faint > size_of(check.triggers))
    return 20 * size_of(faults) > size_of(check.triggers) ? std::nullopt : std::optional(Faults());
  find_bounces(check, faults);
  return faults;
}

// A stimulus without a trigger leaves an interval of at least twice the shortest usual one, unless
// nearly every interval holds one. So a few of the ordinary intervals are searched too.
std::vector<RunSample> unmarked_stimuli(const JobInput& input, const Stimuli& stimuli,
                                        const PulseCheck& check) {
  std::vector<Index> intervals;
  for (const std::vector<Index>& onsets : stimuli.onsets) {
    for (std::size_t i = 1; i < onsets.size(); ++i) intervals.push_back(onsets[i] - onsets[i - 1]);
  }
  const Index margin = samples_in(25, input.runs[0].recording.rate_hz);
  const auto shortest = greater(2 * margin, intervals.empty() ? 0 : std::llround(quantile(intervals, 0.1)));
  std::vector<std::pair<Index, Range>> searched;  // by their runs
  std::vector<std::pair<Index, Range>> ordinary;
  for (Index run = 0; run < size_of(input.runs); ++run) {
    std::vector<Index> ends = stimuli.onsets[run];
    ends.push_back(input.runs[run].recording.samples);
    Index from = 0;
    for (const Index end : ends) {
      (10 * (end - from) > 17 * shortest ? searched : ordinary)
          .push_back({run, {from + margin, end - margin}});
      from = end;
    }
  }
  Index with_pulses = 0;
  for (const auto& [run, samples] : spread_sample(ordinary, 5))
    with_pulses += check.pulses_between(run, samples).empty() ? 0 : 1;
  if (with_pulses >= 3) searched.insert(searched.end(), ordinary.begin(), ordinary.end());
  std::vector<RunSample> found;
  for (const auto& [run, samples] : searched) {
    for (const RunSample at : check.pulses_between(run, samples)) found.push_back(at);
  }
  return found;
}

void add_onsets(const std::vector<RunSample>& more, Stimuli& stimuli) {
  for (const RunSample at : more) stimuli.onsets[at.run].push_back(at.sample);
  for (std::vector<Index>& onsets : stimuli.onsets) {
    std::sort(onsets.begin(), onsets.end());
    onsets.erase(std::unique(onsets.begin(), onsets.end()), onsets.end());
  }
}

// One for each label that has a pulse.
std::vector<PulseCheck> pulse_checks(Device& host, const JobInput& input, const Triggers& triggers,
                                     Stimuli& stimuli) {
  const Strings channels = witnesses(input);
  if (channels.empty()) return {};
  const TrialReader reader(host, input, channels);
  const std::map<std::string, LabelPulse> pulses = label_pulses(reader, input, triggers, stimuli.notes);
  std::vector<PulseCheck> checks;
  checks.reserve(pulses.size());
  for (const auto& [label, found] : pulses)
    checks.emplace_back(host, input, channels, found.pulse, triggers.at(label)).offset = found.lag;
  // The windows move by the least of the lags, and the onsets of the other labels by the rest.
  Index least = checks.empty() ? 0 : checks[0].offset;
  for (const PulseCheck& check : checks)
    least = std::abs(check.offset) < std::abs(least) ? check.offset : least;
  for (PulseCheck& check : checks) check.offset -= least;
  stimuli.lag_ms = ms_of(least, reader.rate_hz());
  return checks;
}

void note_faults(const Faults& faults, Index unmarked, Index triggers, bool already_marked,
                 Stimuli& stimuli) {
  for (const auto& [fault, what] : {std::pair{no_stimulus, "with no stimulus artifact"},
                                    {doubled, "just beside the true one"},
                                    {mistimed, "at the wrong distance from the artifact"}}) {
    const auto count = std::count_if(faults.begin(), faults.end(),
                                     [reason = fault](const auto& each) { return each.second == reason; });
    if (count > 0) stimuli.notes.add("dropped {} {}", counted(count, "trigger"), what);
  }
  if (unmarked > 0)
    stimuli.notes.add("stimuli without a trigger: {}, which were bridged but not averaged", unmarked);
  // A lag or a further pulse also makes such faults, so its mark is to be mended first.
  if (already_marked ||
      static_cast<double>(size_of(faults) + unmarked) <= worrying_share * static_cast<double>(triggers))
    return;
  if (!faults.empty())
    stimuli.notes.doubt(
        fmt::format("{} of {} triggers are false or mistimed, and were dropped", faults.size(), triggers),
        fmt::format("correct events.tsv, or excluded_run; if they are right, --set {}.triggers=trust",
                    step_placeholder));
  if (unmarked > 0)
    stimuli.notes.doubt(
        fmt::format("besides {}, there are stimuli without one: {}", counted(triggers, "trigger"), unmarked),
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
  const std::vector<Condition> kinds =
      labels.empty() ? input.conditions : std::vector<Condition>{{"", labels}};
  Triggers triggers;
  for (Index run = 0; run < size_of(input.runs); ++run) {
    for (const Event& event : input.runs[run].recording.events) {
      if (std::none_of(kinds.begin(), kinds.end(),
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
  const bool already_marked = !stimuli.notes.doubts.empty();

  std::set<RunSample> shown;
  for (const PulseCheck& check : checks) {
    for (Index i = 0; i < size_of(check.own); ++i) {
      if (check.shows_stimulus(i)) shown.insert(check.own[i].at);
    }
  }
  Faults faults;
  for (const PulseCheck& check : checks) {
    std::vector<RunSample> strays;
    if (auto found = false_triggers_of(check, shown, strays)) {
      add_onsets(found->empty() ? std::vector<RunSample>() : strays, stimuli);
      faults.merge(*found);
    } else {
      stimuli.notes.doubt(
          "some triggers show no artifact, but it is too faint to be sure, so all were kept",
          fmt::format("correct events.tsv; if they are right, --set {}.triggers=trust", step_placeholder));
    }
  }
  for (const auto& [at, reason] : faults) {
    std::erase(stimuli.onsets[at.run], at.sample);
    stimuli.false_triggers[input.runs[at.run].run->name()][at.sample] = reason;
  }
  for (const PulseCheck& check : checks) {
    if (check.offset == 0) continue;
    std::vector<RunSample> moved;
    for (const RunSample at : check.triggers) {
      if (std::erase(stimuli.onsets[at.run], at.sample) > 0)
        moved.push_back({at.run, at.sample + check.offset});
    }
    add_onsets(moved, stimuli);
  }
  const std::vector<RunSample> unmarked = unmarked_stimuli(
      input, stimuli,
      *std::max_element(checks.begin(), checks.end(), [](const PulseCheck& a, const PulseCheck& b) {
        return a.triggers.size() < b.triggers.size();
      }));
  add_onsets(unmarked, stimuli);
  note_faults(faults, size_of(unmarked), trigger_count, already_marked, stimuli);
  return stimuli;
}

}  // namespace myelo
