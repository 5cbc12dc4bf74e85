#include "host/stream/unbridged.hpp"

#include "host/signal/pulses.hpp"
#include "host/stream/trial_reader.hpp"

namespace myelo {
namespace {

// The step that a pulse makes in its clearest channel, as the upper quartile over the trials.
double size_uv(const ShortTrials& trials, const Pulse& pulse) {
  const Index at = pulse.peak - trials.times.first;
  std::vector<double> steps_uv;
  for (Index trial = 0; trial < size_of(trials.trials); ++trial) {
    const float* x = trials.row(trial, pulse.rows[0]);
    steps_uv.push_back(std::fmax(0, std::abs(x[at] - x[greater(0, at - 1)])));
  }
  return quantile(steps_uv, 0.85);
}

// The events of each label that is part of a condition, with the commonest labels first.
std::vector<std::pair<std::string, std::vector<RunSample>>> triggers_by_label(const JobInput& input) {
  std::map<std::string, std::vector<RunSample>> triggers;
  for (Index run = 0; run < size_of(input.runs); ++run) {
    for (const Event& event : input.runs[run].recording.events) {
      const auto is_stimulus = [&](const Condition& each) {
        return each.sham_triggers == 0 && each.has(event);
      };
      if (std::ranges::any_of(input.conditions, is_stimulus))
        triggers[event.label].push_back({run, nearest_sample(event.sample)});
    }
  }
  std::vector<std::pair<std::string, std::vector<RunSample>>> sorted(triggers.begin(), triggers.end());
  std::ranges::stable_sort(sorted, std::greater(), [](const auto& label) { return label.second.size(); });
  return sorted;
}

}  // namespace

std::optional<SeenArtifact> find_stimulus_artifact(Device& host, const JobInput& input) {
  constexpr Index most_channels = 16;
  constexpr std::size_t most_labels = 12;
  constexpr Span searched{-100,
                          500};  // a pulse may also come some time after the event, as TMS in a task does
  constexpr double least_size_uv = 50;  // no response of the brain or the cord is so abrupt
  const std::vector<Channel> good = rows_where(input.channels, &Channel::bad, false);
  if (good.empty()) return std::nullopt;
  const TrialReader reader(host, input, distinct(evenly_spaced(good, most_channels), &Channel::name));
  auto labels = triggers_by_label(input);
  // With many labels, each may have too few events by itself.
  if (labels.size() > most_labels) {
    for (std::size_t i = most_labels; i < labels.size(); ++i)
      labels[most_labels - 1].second.insert(labels[most_labels - 1].second.end(), labels[i].second.begin(),
                                            labels[i].second.end());
    labels.resize(most_labels);
  }
  for (const auto& [label, triggers] : labels) {
    const ShortTrials trials = reader.read_sample(triggers, searched, pulse_trials);
    const std::optional<Pulse> pulse = find_pulse(trials);
    if (pulse && pulse->brief && !pulse->blanked && size_uv(trials, *pulse) >= least_size_uv)
      return SeenArtifact{label, ms_of(pulse->onset, reader.rate_hz()), size_uv(trials, *pulse)};
  }
  return std::nullopt;
}

void review_unbridged_artifacts(const std::vector<PlannedStep>& steps, Preparation& job) {
  const JobInput& input = job.input;
  const auto bridges = [](const PlannedStep& planned) {
    return planned.step->traits().order == StepOrder::bridging;
  };
  const auto filters = [&](const PlannedStep& planned) {
    return planned.step->filter(input.rate_hz, planned.given).has_value();
  };
  const bool resamples = input.rate_hz != input.runs[0].recording.rate_hz;
  if (input.is_joined || std::ranges::any_of(steps, bridges) ||
      !(resamples || std::ranges::any_of(steps, filters)))
    return;
  if (const auto artifact = find_stimulus_artifact(job.host, input))
    job.found.notes.warn_and_mark_for_review(
        fmt::format("a stimulus artifact of {:.0f} µV, {:.0f} ms after the events {}, went into the filters, "
                    "which spread it",
                    artifact->size_uv, artifact->after_ms, one_line(artifact->label)),
        "--recipe sep or tms, or a stimulus step that is turned on: --set stimulus.method=pchip");
}

}  // namespace myelo
