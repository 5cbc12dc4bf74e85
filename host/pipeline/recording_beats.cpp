#include "host/pipeline/recording_beats.hpp"

#include "host/recipe/recipe.hpp"
#include "host/signal/screening.hpp"
#include "host/support/interrupt.hpp"
#include "kernels/buffer.hpp"

namespace myelo {
namespace {

Beats beats_in(Device& device, const Recording& recording, Index channel) {
  check_interrupt();
  const Buffer<float> ecg(device, 1, recording.samples);
  device.decode(recording.source({channel}), 0, ecg.rows());
  mend_damage(device, ecg.rows(), recording.stretches());
  return find_beats(device, ecg.rows(), recording.stretches(), recording.rate_hz);
}

// Blinks and stimuli stand out of the noise too, but do not keep a heart's time.
bool keeps_time(const Beats& beats, double rate_hz) {
  const double usual = 60 * rate_hz / beats.rate_bpm;
  Index regular = 0;
  for (std::size_t i = 1; i < beats.samples.size(); ++i)
    regular +=
        std::abs(static_cast<double>(beats.samples[i] - beats.samples[i - 1]) / usual - 1) < 0.15 ? 1 : 0;
  return beats.rate_bpm >= 35 && 3 * regular >= 2 * size_of(beats.samples);
}

}  // namespace

std::pair<std::string, Beats> recording_beats(Device& device, const Recording& recording,
                                              const std::string& channel) {
  const std::vector<Channel>& channels = recording.channels;
  const Index named = find_channel(channels, channel);
  if (!channel.empty() && named < 0) {
    fail<UsageError>("{}: there is no channel \"{}\"; {}", recording.path.string(), channel,
                     suggest(channel, recording.channel_names()));
  }
  Strings tried;
  for (Index i = 0; i < size_of(channels); ++i) {
    if (channel.empty() ? channels[i].type != "ECG" || channels[i].bad : i != named) continue;
    tried.push_back(channels[i].name);
    if (Beats beats = beats_in(device, recording, i); !beats.samples.empty())
      return {channels[i].name, std::move(beats)};
  }
  if (!tried.empty())
    fail("{}: no heartbeat shows in {}; name another channel with --channel", recording.path.string(),
         listed(tried));
  std::pair<std::string, Beats> best;
  for (Index i = 0; i < size_of(channels); ++i) {
    Beats beats = channels[i].type == "TRIG" || channels[i].bad ? Beats() : beats_in(device, recording, i);
    if (beats.contrast > std::max(4.0, best.second.contrast) && keeps_time(beats, recording.rate_hz))
      best = {channels[i].name, std::move(beats)};
  }
  if (best.first.empty()) {
    fail("{}: no channel is an ECG by type, name or rhythm; name one of {} with --channel",
         recording.path.string(), listed(recording.channel_names()));
  }
  return best;
}

}  // namespace myelo
