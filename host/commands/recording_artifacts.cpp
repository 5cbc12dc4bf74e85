#include "host/commands/recording_artifacts.hpp"

#include <map>
#include "host/signal/artifact.hpp"
#include "host/signal/pulses.hpp"
#include "host/stream/trial_reader.hpp"

namespace myelo {
namespace {

// Reads a trial of `span` around each of these samples, or around an even sample of `most` of them.
ShortTrials trials_at(Device& host, const Recording& recording, const std::vector<Index>& channels,
                      const std::vector<Index>& samples, Span span, Index most) {
  if (channels.empty()) return {};
  std::vector<RunSample> centres;
  centres.reserve(samples.size());
  for (const Index sample : samples) centres.push_back({0, sample});
  return TrialReader(host, recording, channels).read_sample(std::move(centres), span, most);
}

}  // namespace

std::vector<Index> signal_channels(const Recording& recording) {
  std::vector<Index> channels = multiples(size_of(recording.channels), 1);
  std::erase_if(channels,
                [&](Index i) { return recording.channels[i].type == "TRIG" || recording.channels[i].bad; });
  return channels;
}

bool has_artifacts_at(Device& host, const Recording& recording, const std::vector<Index>& samples) {
  const auto pulse = find_pulse(
      trials_at(host, recording, signal_channels(recording), samples, pulse_context, pulse_trials));
  return pulse && pulse->brief && !pulse->blanked;
}

RecordingArtifacts recording_artifacts(Device& host, const Recording& recording) {
  const std::vector<Index> channels = signal_channels(recording);
  std::map<std::string, std::vector<Index>> triggers;
  for (const Event& event : recording.events) triggers[event.label].push_back(nearest_sample(event.sample));
  RecordingArtifacts found;
  for (const auto& [label, samples] : triggers) {
    constexpr std::size_t min_events = 4;
    if (samples.size() < min_events) continue;
    const auto pulse = find_pulse(trials_at(host, recording, channels, samples, pulse_context, pulse_trials));
    // Events may mark heartbeats, which are steep too. Only a brief pulse close to the event counts as an
    // artifact.
    if (!pulse || !pulse->brief || ms_of(pulse->peak, recording.rate_hz) > latest_artifact_ms) continue;
    std::vector<Index> clearest;
    clearest.reserve(pulse->rows.size());
    for (const Index row : pulse->rows) clearest.push_back(channels[row]);
    const std::vector<Index> onsets = shifted(samples, pulse->peak);
    const Span window =
        find_artifact(trials_at(host, recording, clearest, onsets, artifact_context, artifact_trials),
                      multiples(size_of(clearest), 1), usual_latest_end_ms, true)
            .window;
    found.window = {std::min(found.window.first_ms, window.first_ms),
                    std::max(found.window.last_ms, window.last_ms)};
    found.onsets.insert(found.onsets.end(), onsets.begin(), onsets.end());
  }
  std::sort(found.onsets.begin(), found.onsets.end());
  return found;
}

}  // namespace myelo
