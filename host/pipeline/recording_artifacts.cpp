#include "host/pipeline/recording_artifacts.hpp"

#include <map>
#include "host/signal/artifact.hpp"
#include "host/signal/pulses.hpp"
#include "host/support/interrupt.hpp"
#include "kernels/buffer.hpp"

namespace myelo {
namespace {

constexpr double latest_end_ms = 13;

// Around at most `most` of these samples.
ShortTrials trials_at(Device& device, const Recording& recording, const std::vector<Index>& channels,
                      std::vector<Index> centres, Span span, Index most) {
  ShortTrials found{recording.rate_hz, span.half_open(recording.rate_hz), size_of(channels)};
  std::erase_if(centres, [&](Index at) {
    return found.times.size() < 2 || at + found.times.first < 0 || at + found.times.end > recording.samples;
  });
  if (centres.empty() || channels.empty()) return found;
  const RawSource source = recording.source(channels);
  const Buffer<float> trial(device, found.rows, found.times.size());
  for (const Index at : spread_sample(centres, most)) {
    check_interrupt();
    device.decode(source, at + found.times.first, trial.rows());
    found.trials.push_back(download(device, trial.rows()));
  }
  return found;
}

std::vector<Index> signal_channels(const Recording& recording) {
  std::vector<Index> channels = multiples(size_of(recording.channels), 1);
  std::erase_if(channels,
                [&](Index i) { return recording.channels[i].type == "TRIG" || recording.channels[i].bad; });
  return channels;
}

}  // namespace

bool has_artifacts_at(Device& device, const Recording& recording, const std::vector<Index>& samples) {
  const auto pulse =
      find_pulse(trials_at(device, recording, signal_channels(recording), samples, pulse_context, 24));
  return pulse && pulse->brief && !pulse->held;
}

RecordingArtifacts recording_artifacts(Device& device, const Recording& recording) {
  const std::vector<Index> channels = signal_channels(recording);
  std::map<std::string, std::vector<Index>> triggers;
  for (const Event& event : recording.events) triggers[event.label].push_back(nearest_sample(event.sample));
  RecordingArtifacts found;
  for (const auto& [label, own] : triggers) {
    if (own.size() < 4) continue;
    const auto pulse = find_pulse(trials_at(device, recording, channels, own, pulse_context, 24));
    // Events may mark the beats themselves, which are steep too.
    if (!pulse || !pulse->brief || ms_of(pulse->peak, recording.rate_hz) > latest_artifact_ms) continue;
    std::vector<Index> clearest;
    clearest.reserve(pulse->rows.size());
    for (const Index row : pulse->rows) clearest.push_back(channels[row]);
    const std::vector<Index> onsets = shifted(own, pulse->peak);
    const Span window = find_artifact(trials_at(device, recording, clearest, onsets, artifact_context, 160),
                                      multiples(size_of(clearest), 1), latest_end_ms, true)
                            .window;
    found.window = {std::min(found.window.first_ms, window.first_ms),
                    std::max(found.window.last_ms, window.last_ms)};
    found.onsets.insert(found.onsets.end(), onsets.begin(), onsets.end());
  }
  std::sort(found.onsets.begin(), found.onsets.end());
  return found;
}

}  // namespace myelo
