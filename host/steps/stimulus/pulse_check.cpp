#include "host/steps/stimulus/pulse_check.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace myelo {
namespace {

constexpr double mistimed_reach_ms = 20;  // how far from its usual place a mistimed trigger's pulse is sought
constexpr double doubled_within_ms =
    100;  // a trigger without a pulse is a double if a true pulse is this near

Strings names_at(const Strings& names, const std::vector<Index>& indices) {
  Strings some;
  for (const Index index : indices) some.push_back(names[index]);
  return some;
}

}  // namespace

PulseCheck::PulseCheck(Device& host, const JobInput& input, const Strings& channels, Pulse pulse,
                       const std::vector<RunSample>& all_triggers)
    : reader_(host, input, names_at(channels, pulse.rows)),
      pulse_(std::move(pulse)),
      tolerance_ms_(std::max(1.5, ms_of(3, reader_.rate_hz()))),
      triggers_(reader_.readable(all_triggers, search_window(mistimed_reach_ms))),
      steps_(sharpest_steps(triggers_, tolerance_ms_)) {
  std::vector<double> values;
  values.reserve(steps_.size());
  for (const SharpestStep& step : steps_) values.push_back(step.abruptness);
  // A high quantile still describes the true stimuli when most triggers are false.
  usual_abruptness_ = quantile(values, 0.85);
}

Span PulseCheck::search_window(double reach_ms) const {
  const double lag_ms = ms_of(lag(), reader_.rate_hz());
  return {lag_ms - reach_ms, lag_ms + reach_ms};
}

std::vector<PulseCheck::SharpestStep> PulseCheck::sharpest_steps(const std::vector<RunSample>& centres,
                                                                 double reach_ms) const {
  const ShortTrials trials = reader_.read(centres, search_window(reach_ms));
  std::vector<SharpestStep> found;
  for (Index i = 0; i < size_of(centres); ++i) {
    const std::vector<float> values = abruptness(trials, i, pulse_);
    const Index peak = std::max_element(values.begin(), values.end()) - values.begin();
    found.push_back(
        {{centres[i].run, centres[i].sample + trials.times.first + peak}, values[peak], median(values)});
  }
  return found;
}

bool PulseCheck::has_clear_pulse(Index i) const {
  return steps_[i].abruptness >= std::max(usual_abruptness_ / 4, noise_abruptness);
}

bool PulseCheck::has_faint_pulse(Index i) const {
  return steps_[i].abruptness >= noise_abruptness && steps_[i].abruptness < 2 * noise_abruptness;
}

void PulseCheck::add_clear_pulses(std::set<RunSample>& clear_pulses) const {
  for (Index i = 0; i < size_of(steps_); ++i) {
    if (has_clear_pulse(i)) clear_pulses.insert(steps_[i].at);
  }
}

const char* PulseCheck::fault_of(Index i, const std::set<RunSample>& clear_pulses,
                                 std::vector<RunSample>& true_onsets) const {
  const auto is_near_clear_pulse = [&](RunSample at, double ms) {
    const Index reach = samples_in(ms, reader_.rate_hz());
    const auto next = clear_pulses.lower_bound({at.run, at.sample - reach});
    return next != clear_pulses.end() && *next <= RunSample{at.run, at.sample + reach};
  };
  // The pulse lies elsewhere if a wider search finds a step that is as large as a stimulus, far larger than
  // the one at the usual lag, and far above the background.
  const SharpestStep& narrow = steps_[i];
  const SharpestStep wide = sharpest_steps({triggers_[i]}, mistimed_reach_ms)[0];
  const bool lies_elsewhere = wide.abruptness >= std::max(usual_abruptness_ / 4, 4 * narrow.abruptness) &&
                              wide.abruptness > 8 * wide.background;
  if (lies_elsewhere) {
    if (is_near_clear_pulse(wide.at, tolerance_ms_)) return trigger_fault::doubled;
    true_onsets.push_back({wide.at.run, wide.at.sample - lag() + extra_lag});
    return trigger_fault::mistimed;
  }
  const bool is_weak_stimulus = narrow.abruptness >= std::max(noise_abruptness, 6 * wide.background);
  if (is_weak_stimulus) return nullptr;
  return is_near_clear_pulse(narrow.at, doubled_within_ms) ? trigger_fault::doubled
                                                           : trigger_fault::no_stimulus;
}

void PulseCheck::add_doubled_triggers(TriggerFaults& faults) const {
  const auto lag_error = [&](Index i) { return std::abs(steps_[i].at.sample - triggers_[i].sample - lag()); };
  Index kept = 0;
  for (Index i = 1; i < size_of(triggers_); ++i) {
    const bool same_pulse = has_clear_pulse(i) && steps_[i].at == steps_[kept].at;
    if (same_pulse && lag_error(kept) <= lag_error(i)) {
      faults[triggers_[i]] = trigger_fault::doubled;
      continue;
    }
    if (same_pulse) faults[triggers_[kept]] = trigger_fault::doubled;
    kept = i;
  }
}

std::optional<TriggerFaults> PulseCheck::find_faults(const std::set<RunSample>& clear_pulses,
                                                     std::vector<RunSample>& true_onsets) const {
  TriggerFaults faults;
  Index faint = 0;
  for (Index i = 0; i < size_of(triggers_); ++i) {
    const char* fault = has_clear_pulse(i) ? nullptr : fault_of(i, clear_pulses, true_onsets);
    if (fault != nullptr) {
      faults[triggers_[i]] = fault;
    } else if (has_faint_pulse(i)) {
      ++faint;
    }
  }
  // If faint pulses are common, the triggers that seem false may only be fainter still, so none is dropped.
  const auto is_over_5_percent = [&](Index count) { return 20 * count > size_of(triggers_); };
  if (2 * faint > size_of(faults) && is_over_5_percent(faint)) {
    if (is_over_5_percent(size_of(faults))) return std::nullopt;
    return TriggerFaults();
  }
  add_doubled_triggers(faults);
  return faults;
}

std::vector<RunSample> PulseCheck::pulses_between(Index run, Range samples) const {
  // The samples are read in overlapping pieces, as pulses_in() ignores 15 ms at each end of a piece.
  constexpr double piece_ms = 500;
  constexpr Span piece{-15, piece_ms + 15};
  constexpr Index pieces_at_once = 16;
  const Index piece_samples = samples_in(piece_ms, reader_.rate_hz());
  const Index batch_samples = pieces_at_once * piece_samples;
  std::vector<RunSample> found;
  for (Index first = samples.first; first < samples.end; first += batch_samples) {
    std::vector<RunSample> starts;
    for (Index at = first; at < lesser(samples.end, first + batch_samples); at += piece_samples)
      starts.push_back({run, at});
    starts = reader_.readable(starts, piece);
    const ShortTrials pieces = reader_.read(starts, piece);
    for (Index i = 0; i < size_of(starts); ++i) {
      for (const Index offset : pulses_in(pieces, i, pulse_, usual_abruptness_)) {
        const Index sample = starts[i].sample + pieces.times.first + offset;
        if (sample < samples.end) found.push_back({run, sample - lag() + extra_lag});
      }
    }
  }
  return found;
}

}  // namespace myelo
