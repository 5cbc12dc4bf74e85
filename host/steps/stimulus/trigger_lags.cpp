#include "host/steps/stimulus/trigger_lags.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "host/results/choices.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

class LagSearch {
 public:
  LagSearch(const TrialReader& reader, const JobInput& input, Notes& notes)
      : reader_(reader), input_(input), notes_(notes), least_(greater(2, samples_in(1, reader.rate_hz()))) {}

  std::optional<LabelPulse> find(std::vector<RunSample> triggers) const {
    const std::map<Index, Pulse> of_runs = run_pulses(triggers);
    const auto nearest = std::min_element(of_runs.begin(), of_runs.end(), [](const auto& a, const auto& b) {
      return std::abs(a.second.peak) < std::abs(b.second.peak);
    });
    // Where the amplifier was blanked in some runs only, neither a step nor a hold marks every stimulus.
    if (std::any_of(of_runs.begin(), of_runs.end(),
                    [&](const auto& each) { return each.second.held != nearest->second.held; }))
      return std::nullopt;
    for (const auto& [run, own] : of_runs) {
      const Pulse& usual = nearest->second;
      if (std::abs(own.peak - usual.peak) < least_ || std::abs(own.onset - usual.onset) < least_) continue;
      const OpenRun& lagging = input_.runs[run];
      const std::string target = run_target(*lagging.run);
      note_lag(lag_of(usual) + own.peak - usual.peak, false, " of " + target, "onset_shift_ms of " + target,
               lagging.onset_shift_ms);
      std::erase_if(triggers, [place = run](RunSample at) { return at.run == place; });
    }
    std::optional<Pulse> pulse = pulse_at(triggers);
    if (!pulse && !of_runs.empty()) pulse = nearest->second;
    return pulse ? std::optional(LabelPulse{*pulse, lag_of(*pulse)}) : std::nullopt;
  }

  // `which` says which triggers lag; it is empty for all. `choice` is the override that would mend the lag,
  // if there is one, and `given_ms` is that override's value so far.
  void note_lag(Index lag, bool held, const std::string& which, const std::string& choice,
                double given_ms) const {
    const double lag_ms = ms_of(lag, reader_.rate_hz());
    const bool late = lag_ms > latest_artifact_ms;
    const std::string finding = fmt::format("{} {} the triggers{}",
                                            held   ? "the amplifier's blanking begins"
                                            : late ? "something abrupt lies"
                                                   : "the artifact lies",
                                            distance(lag), which);
    notes_.add("{}; latencies count from the triggers", finding);
    notes_.doubt(finding, choice.empty()
                              ? "correct events.tsv, or name the stimuli in the stimulus step's events"
                              : fmt::format("{}={}{}", choice, rounded(given_ms + lag_ms),
                                            late || held ? ", if that is the stimulus" : ""));
  }

  // Further pulses that have no triggers of their own are not bridged, and may pass for a potential.
  void note_others(const Pulse& pulse, const std::vector<RunSample>& own, const Triggers& all) const {
    for (const Index other : pulse.others) {
      const auto has_trigger = [&](RunSample at) {
        at.sample += other - pulse.peak;
        return std::any_of(all.begin(), all.end(), [&](const auto& each) {
          const auto next =
              std::lower_bound(each.second.begin(), each.second.end(), RunSample{at.run, at.sample - least_});
          return next != each.second.end() && *next <= RunSample{at.run, at.sample + least_};
        });
      };
      if (5 * std::count_if(own.begin(), own.end(), has_trigger) >= size_of(own)) continue;
      const std::string finding =
          fmt::format("a further artifact lies {} the triggers, and was not bridged", distance(other));
      notes_.warn_and_doubt(
          finding, "give it triggers in events.tsv, and name both labels in the stimulus step's events");
    }
  }

 private:
  static double rounded(double ms) { return std::round(10 * ms) / 10; }

  std::string distance(Index samples) const {
    return fmt::format("{} ms {}", rounded(ms_of(std::abs(samples), reader_.rate_hz())),
                       samples < 0 ? "before" : "after");
  }

  std::optional<Pulse> pulse_at(const std::vector<RunSample>& triggers) const {
    return find_pulse(reader_.read_sample(triggers, pulse_context, pulse_trials));
  }

  // By the run's place. Empty if there is but one run.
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

  Index lag_of(const Pulse& pulse) const {
    return pulse.onset < least_ && pulse.peak > -least_ ? 0 : pulse.peak;
  }

  const TrialReader& reader_;
  const JobInput& input_;
  Notes& notes_;
  Index least_;  // the samples of the smallest lag that can be told
};

}  // namespace

std::map<std::string, LabelPulse> label_pulses(const TrialReader& reader, const JobInput& input,
                                               const Triggers& triggers, Notes& notes) {
  const LagSearch search(reader, input, notes);
  std::map<std::string, LabelPulse> pulses;
  for (const auto& [label, own] : triggers) {
    if (auto found = search.find(own)) pulses[label] = std::move(*found);
  }
  const Index first_lag = pulses.empty() ? 0 : pulses.begin()->second.lag;
  const bool alike = std::all_of(pulses.begin(), pulses.end(), [&](const auto& each) {
    return std::abs(each.second.lag - first_lag) <= 1;
  });
  if (alike && first_lag != 0)
    search.note_lag(first_lag, pulses.begin()->second.pulse.held, "", "onset_shift_ms", input.onset_shift_ms);
  for (const auto& [label, found] : pulses) {
    if (!alike && found.lag != 0) search.note_lag(found.lag, found.pulse.held, " " + label, "", 0);
    if (found.lag == 0) search.note_others(found.pulse, triggers.at(label), triggers);
  }
  std::erase_if(pulses, [&](const auto& each) {
    return ms_of(each.second.pulse.peak, reader.rate_hz()) > latest_artifact_ms;
  });
  return pulses;
}

}  // namespace myelo
