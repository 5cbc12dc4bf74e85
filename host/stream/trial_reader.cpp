// Reads short pieces around given samples straight from the recordings' files.
#include "host/stream/trial_reader.hpp"

#include "host/recipe/channel_set.hpp"
#include "host/support/interrupt.hpp"

namespace myelo {

TrialReader::TrialReader(Device& host, const JobInput& input, const Strings& channels) : host_(host) {
  for (const OpenRun& run : input.runs) {
    std::vector<Index> picks;
    picks.reserve(channels.size());
    for (const std::string& name : channels) picks.push_back(find_channel(run.recording.channels, name));
    recordings_.push_back(&run.recording);
    sources_.push_back(run.recording.source(picks));
  }
}

TrialReader::TrialReader(Device& host, const Recording& recording, const std::vector<Index>& channels)
    : host_(host), recordings_{&recording}, sources_{recording.source(channels)} {}

std::vector<RunSample> TrialReader::readable(std::vector<RunSample> centres, Span span) const {
  const Range times = span.half_open(rate_hz());
  std::erase_if(centres, [&](RunSample at) {
    const Recording& recording = *recordings_[at.run];
    return recording.rate_hz != rate_hz() || times.size() < 2 || at.sample + times.first < 0 ||
           at.sample + times.end > recording.samples;
  });
  return centres;
}

ShortTrials TrialReader::read(const std::vector<RunSample>& centres, Span span) const {
  ShortTrials found{rate_hz(), span.half_open(rate_hz()), size_of(sources_[0].channels)};
  const Index length = found.times.size();
  found.trials.resize(centres.size());
  host_.side_by_side(size_of(centres), [&](Index i) {
    check_interrupt();
    found.trials[i].resize(found.rows * length);
    host_.decode(sources_[centres[i].run], centres[i].sample + found.times.first,
                 {found.trials[i].data(), found.rows, length, length});
  });
  return found;
}

ShortTrials TrialReader::read_sample(std::vector<RunSample> centres, Span span, Index most) const {
  return read(evenly_spaced(readable(std::move(centres), span), most), span);
}

}  // namespace myelo
