#include "host/commands/recording_beats.hpp"

#include "host/cardiac/trunk_beats.hpp"
#include "host/commands/recording_artifacts.hpp"
#include "host/recipe/channel_set.hpp"
#include "host/signal/design.hpp"
#include "host/signal/screening.hpp"
#include "host/signal/stimulus.hpp"
#include "host/spatial/cca.hpp"
#include "host/support/interrupt.hpp"

namespace myelo {
namespace {

// A recording, and the gaps in which its stimulus artifacts are replaced by interpolation ("bridged").
struct BridgedRecording {
  const Recording& recording;
  std::vector<Gap> gaps;
};

// Calls `work` with each of `channels` and its index among them, after interpolating non-finite samples and
// stimulus artifacts. It reads a few whole channels at a time.
void for_each_channel(Device& device, const BridgedRecording& source, const std::vector<Index>& channels,
                      const std::function<void(Index index, Rows<float>)>& work) {
  const Recording& recording = source.recording;
  constexpr Index max_buffer_samples = Index{1} << 26;
  constexpr Index max_channels = 16;
  const Index at_once =
      std::clamp(max_buffer_samples / greater(1, recording.samples), Index{1}, max_channels);
  for (Index first = 0; first < size_of(channels); first += at_once) {
    check_interrupt();
    const Buffer<float> rows(device, lesser(at_once, size_of(channels) - first), recording.samples);
    device.decode(recording.source({channels.begin() + first, channels.begin() + first + rows.rows().rows}),
                  0, rows.rows());
    for (Index r = 0; r < rows.rows().rows; ++r) {
      repair_non_finite(device, rows.rows().row_range(r, 1), recording.stretches());
      if (!source.gaps.empty())
        device.bridge(rows.rows().row_range(r, 1), source.gaps, Interpolation::linear);
      work(first + r, rows.rows().row_range(r, 1));
    }
  }
}

// Finds the beats in the weighted sum of channels that `lead` describes.
Beats beats_in_sum(Device& device, const BridgedRecording& source, const TrunkLead& lead,
                   const std::vector<Index>& stimuli) {
  const Recording& recording = source.recording;
  const Buffer<float> sum(device, 1, recording.samples);
  for_each_channel(device, source, lead.channels, [&](Index index, Rows<float> row) {
    mix_channels(device, {lead.weights[index]}, row, sum.rows(), index > 0);
  });
  return find_beats(device, sum.rows(), recording.stretches(), recording.rate_hz, stimuli);
}

// Finds the beats with and without bridging the artifacts. Bridging blunts a beat that lies under an
// artifact, so the unbridged result is preferred if both agree to within 5 ms.
Beats beats_in(Device& device, const BridgedRecording& source, const TrunkLead& lead,
               const std::vector<Index>& stimuli) {
  Beats bridged = beats_in_sum(device, source, lead, stimuli);
  if (source.gaps.empty()) return bridged;
  Beats plain = beats_in_sum(device, {source.recording, {}}, lead, stimuli);
  const auto same = [reach = samples_in(5, source.recording.rate_hz)](Index a, Index b) {
    return std::abs(a - b) <= reach;
  };
  return std::equal(plain.samples.begin(), plain.samples.end(), bridged.samples.begin(),
                    bridged.samples.end(), same)
             ? std::move(plain)
             : std::move(bridged);
}

// Searches decimated copies of `channels` for a weighted sum that shows the heartbeat, and can stand in for
// an ECG.
TrunkLead trunk_lead(Device& device, const BridgedRecording& source, const std::vector<Index>& channels,
                     std::vector<Index> stimuli) {
  const Recording& recording = source.recording;
  const Index factor = greater(1, static_cast<Index>(recording.rate_hz / trunk_copy_hz));
  std::vector<Range> stretches = recording.stretches();
  for (Range& stretch : stretches) stretch = {ceil_div(stretch.first, factor), ceil_div(stretch.end, factor)};
  std::erase_if(stretches, [](Range stretch) { return stretch.size() == 0; });
  for (Index& stimulus : stimuli) stimulus /= factor;
  TrunkSearch search(device, stretches, recording.rate_hz / static_cast<double>(factor));
  const Buffer<float> decimated(device, 1, ceil_div(recording.samples, factor));
  for_each_channel(device, source, channels, [&](Index index, Rows<float> row) {
    device.resample(row, coarse_decimator(factor), 0, decimated.rows());
    search.add(channels[index], decimated.rows());
  });
  return search.lead(stimuli);
}

// The share of the recording that `ranges` cover, in percent and rounded up.
double percent_of(const Recording& recording, const std::vector<Range>& ranges) {
  return std::ceil(100 * static_cast<double>(total_size(ranges)) / static_cast<double>(recording.samples));
}

// Where the ECG is poor or absent, takes the beats from the other channels.
void fill_in_from_others(Device& device, const BridgedRecording& source, const std::vector<Index>& stimuli,
                         RecordingBeats& found) {
  const Recording& recording = source.recording;
  std::vector<Index> others = signal_channels(recording);
  std::erase_if(others, [&](Index i) { return recording.channels[i].name == found.channel; });
  const TrunkLead lead = trunk_lead(device, source, others, stimuli);
  if (lead.channels.empty()) return;
  const Beats other_beats = beats_in(device, source, lead, stimuli);
  if (!looks_like_a_heart(other_beats, recording.rate_hz, stimuli)) return;
  const std::vector<Range> taken =
      fill_in_beats(found.beats, other_beats, recording.stretches(), recording.rate_hz);
  if (taken.empty()) return;
  const std::string& clearest = recording.channels[lead.channels[0]].name;
  found.notes.add("{}: {}, so beats were found in the other channels, most clearly in {}", recording.name(),
                  found.channel.empty() ? "there is no good ECG"
                                        : fmt::format("{} is poor for {} % of the time", found.channel,
                                                      percent_of(recording, taken)),
                  clearest);
  if (found.channel.empty()) found.channel = clearest;
}

}  // namespace

RecordingBeats recording_beats(Device& device, const Recording& recording, const std::string& channel) {
  const std::vector<Channel>& channels = recording.channels;
  const Index named = find_channel(channels, channel);
  if (!channel.empty() && named < 0) {
    fail<UsageError>("{}: there is no channel \"{}\"; {}", recording.path.string(), channel,
                     suggest(channel, recording.channel_names()));
  }
  const RecordingArtifacts artifacts = recording_artifacts(device, recording);
  const BridgedRecording source{
      recording, stimulus_gaps(artifacts.onsets, artifacts.window, recording.rate_hz, recording.samples)};
  // Beats from the other channels are refused if they keep time with any events. Beats from an ECG are tested
  // only against events with an artifact, since other events may mark the beats themselves.
  std::vector<Index> stimuli;
  stimuli.reserve(recording.events.size());
  for (const Event& event : recording.events) stimuli.push_back(nearest_sample(event.sample));
  RecordingBeats found{{.samples = {}, .lost = recording.stretches()}, ""};
  Strings tried;
  for (Index i = 0; i < size_of(channels) && found.channel.empty(); ++i) {
    const bool is_candidate = channel.empty() ? channels[i].type == "ECG" && !channels[i].bad : i == named;
    if (!is_candidate) continue;
    tried.push_back(channels[i].name);
    if (Beats beats = beats_in(device, source, {{i}, {1}}, artifacts.onsets); !beats.samples.empty())
      found = {std::move(beats), channels[i].name};
  }
  if (channel.empty() && !poor_stretches(found.beats, recording.rate_hz).empty())
    fill_in_from_others(device, source, stimuli, found);
  if (found.beats.samples.empty() && !tried.empty())
    fail("{}: no heartbeat shows in {}{}; name another channel with --channel", recording.path.string(),
         short_list(tried), channel.empty() ? ", or in the other channels" : "");
  if (found.beats.samples.empty()) {
    fail("{}: no channel is an ECG by type, name or rhythm; name one of {} with --channel",
         recording.path.string(), short_list(recording.channel_names()));
  }
  if (has_artifacts_at(device, recording, found.beats.samples))
    found.notes.add(
        "{}: a sharp pulse goes with the beats. Unless it is a pacemaker's, they may be stimuli; list every "
        "stimulus in events.tsv",
        recording.name());
  if (!found.beats.lost.empty())
    found.notes.add("{}: no heartbeat shows for {} % of the time, first at {:.1f} s", recording.name(),
                    percent_of(recording, found.beats.lost),
                    static_cast<double>(found.beats.lost[0].first) / recording.rate_hz);
  return found;
}

}  // namespace myelo
