#include "host/steps/stimulus/trigger_lags.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "host/results/choices.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

// Finds where the stimulus pulse lies relative to the triggers, and warns of lags and of further pulses.
class LagSearch {
 public:
  LagSearch(const TrialReader& reader, const JobInput& input, Notes& notes)
      : reader_(reader),
        input_(input),
        notes_(notes),
        min_lag_samples_(greater(2, samples_in(1, reader.rate_hz()))) {}

  // The pulse that follows one label's triggers, if any. A run whose pulse lags behind those of the other
  // runs is reported and left out.
  std::optional<LabelPulse> find(std::vector<RunSample> triggers) const {
    const std::map<Index, Pulse> by_run = run_pulses(triggers);
    const auto nearest = std::min_element(by_run.begin(), by_run.end(), [](const auto& a, const auto& b) {
      return std::abs(a.second.peak) < std::abs(b.second.peak);
    });
    // If the amplifier was blanked in some runs only, the stimuli do not all look alike, and no one test
    // finds them all.
    if (std::any_of(by_run.begin(), by_run.end(),
                    [&](const auto& each) { return each.second.blanked != nearest->second.blanked; }))
      return std::nullopt;
    for (const auto& [run, own] : by_run) {
      const Pulse& closest = nearest->second;
      if (std::abs(own.peak - closest.peak) < min_lag_samples_ ||
          std::abs(own.onset - closest.onset) < min_lag_samples_)
        continue;
      const OpenRun& lagging = input_.runs[run];
      const std::string target = run_target(*lagging.run);
      note_lag(lag_of(closest) + own.peak - closest.peak, false, " of " + target,
               "onset_shift_ms of " + target, lagging.onset_shift_ms);
      std::erase_if(triggers, [lagging_run = run](RunSample at) { return at.run == lagging_run; });
    }
    std::optional<Pulse> pulse = pulse_at(triggers);
    if (!pulse && !by_run.empty()) pulse = nearest->second;
    return pulse ? std::optional(LabelPulse{*pulse, lag_of(*pulse)}) : std::nullopt;
  }

  // Warns of a lag, in samples, and marks it for review. `blanked` means that the pulse is the start of the
  // amplifier's blanking. `which` names the triggers that lag, and is empty for all. `choice` is the override
  // that would correct the lag, if there is one, and `given_ms` is its present value.
  void note_lag(Index lag, bool blanked, const std::string& which, const std::string& choice,
                double given_ms) const {
    const double lag_ms = ms_of(lag, reader_.rate_hz());
    const bool late = lag_ms > latest_artifact_ms;
    const char* what = late ? "something abrupt lies" : "the artifact lies";
    if (blanked) what = "the amplifier's blanking begins";
    const std::string finding = fmt::format("{} {} the triggers{}", what, distance_text(lag), which);
    notes_.add("{}; latencies count from the triggers", finding);
    notes_.mark_for_review(
        finding, choice.empty() ? "correct events.tsv, or name the stimuli in the stimulus step's events"
                                : fmt::format("{}={}{}", choice, rounded(given_ms + lag_ms),
                                              late || blanked ? ", if that is the stimulus" : ""));
  }

  // Warns of further pulses near the triggers `own` that have no triggers themselves. They are not bridged,
  // and could be mistaken for a potential.
  void note_further_pulses(const Pulse& pulse, const std::vector<RunSample>& own, const Triggers& all) const {
    for (const Index other : pulse.others) {
      const auto has_trigger = [&](RunSample at) {
        at.sample += other - pulse.peak;
        return std::any_of(all.begin(), all.end(), [&](const auto& each) {
          const auto next = std::lower_bound(each.second.begin(), each.second.end(),
                                             RunSample{at.run, at.sample - min_lag_samples_});
          return next != each.second.end() && *next <= RunSample{at.run, at.sample + min_lag_samples_};
        });
      };
      // A pulse counts as having triggers if at least a fifth of its occurrences do.
      if (5 * std::count_if(own.begin(), own.end(), has_trigger) >= size_of(own)) continue;
      const std::string finding =
          fmt::format("a further artifact lies {} the triggers, and was not bridged", distance_text(other));
      notes_.warn_and_mark_for_review(
          finding, "give it triggers in events.tsv, and name both labels in the stimulus step's events");
    }
  }

 private:
  static double rounded(double ms) { return std::round(10 * ms) / 10; }

  std::string distance_text(Index samples) const {
    return fmt::format("{} ms {}", rounded(ms_of(std::abs(samples), reader_.rate_hz())),
                       samples < 0 ? "before" : "after");
  }

  std::optional<Pulse> pulse_at(const std::vector<RunSample>& triggers) const {
    return find_pulse(reader_.read_sample(triggers, pulse_context, pulse_trials));
  }

  // The pulse of each run that shows one, by the run's index. Empty if the triggers are all in one run.
  std::map<Index, Pulse> run_pulses(const std::vector<RunSample>& triggers) const {
    std::map<Index, std::vector<RunSample>> by_run;
    for (const RunSample at : triggers) by_run[at.run].push_back(at);
    std::map<Index, Pulse> pulses;
    if (by_run.size() < 2) return pulses;
    for (const auto& [run, own] : by_run) {
      if (auto pulse = pulse_at(own)) pulses[run] = std::move(*pulse);
    }
    return pulses;
  }

  // The pulse's lag in samples, or 0 if the pulse lies too close to the trigger to call it a lag.
  Index lag_of(const Pulse& pulse) const {
    return pulse.onset < min_lag_samples_ && pulse.peak > -min_lag_samples_ ? 0 : pulse.peak;
  }

  const TrialReader& reader_;
  const JobInput& input_;
  Notes& notes_;
  Index min_lag_samples_;  // the smallest lag that can be detected
};

}  // namespace

std::map<std::string, LabelPulse> label_pulses(const TrialReader& reader, const JobInput& input,
                                               const Triggers& triggers, Notes& notes) {
  const LagSearch search(reader, input, notes);
  std::map<std::string, LabelPulse> pulses;
  for (const auto& [label, own] : triggers) {
    if (auto found = search.find(own)) pulses[label] = std::move(*found);
  }
  // If all labels have the same lag, one override corrects it. Otherwise each label is reported by itself.
  const Index first_lag = pulses.empty() ? 0 : pulses.begin()->second.lag;
  const bool same_lag = std::all_of(pulses.begin(), pulses.end(), [&](const auto& each) {
    return std::abs(each.second.lag - first_lag) <= 1;
  });
  if (same_lag && first_lag != 0)
    search.note_lag(first_lag, pulses.begin()->second.pulse.blanked, "", "onset_shift_ms",
                    input.onset_shift_ms);
  for (const auto& [label, found] : pulses) {
    if (!same_lag && found.lag != 0) search.note_lag(found.lag, found.pulse.blanked, " " + label, "", 0);
    if (found.lag == 0) search.note_further_pulses(found.pulse, triggers.at(label), triggers);
  }
  // A pulse that comes this late may be a muscle's response, so the triggers are not checked against it.
  std::erase_if(pulses, [&](const auto& each) {
    return ms_of(each.second.pulse.peak, reader.rate_hz()) > latest_artifact_ms;
  });
  return pulses;
}

}  // namespace myelo
