// Detects the R-peaks of heartbeats in one ECG channel.
#pragma once

#include "kernels/device.hpp"

namespace myelo {

struct Beats {
  std::vector<Index> samples;  // ascending; empty if the channel shows no heartbeat
  bool inverted = false;       // the R-peaks point downwards
  Index repaired = 0;          // beats added or removed because of the rhythm, after a first pass by height
  double rate_bpm = 0;
  double contrast = 0;              // a typical beat's height divided by the noise between beats
  std::vector<double> contrasts{};  // for each beat, the median contrast of the beats around it
  std::vector<Range> lost{};        // ascending sample ranges in which no heartbeat can be seen
  std::vector<Range> quiet{};       // the `lost` ranges that hold no peak of a beat's size at all
};

// The least contrast at which beats can be timed well.
inline constexpr double clear_contrast = 5;

// `ecg` is one row of finite samples. `stretches` are the parts without breaks of one recording, and are
// assumed to share one polarity. `stimuli` are the ascending samples of any stimuli, whose artifacts in a
// disconnected lead must not be taken for beats.
Beats find_beats(Device& device, Rows<const float> ecg, const std::vector<Range>& stretches, double rate_hz,
                 const std::vector<Index>& stimuli = {});

// For each beat, its signed distance in samples from the nearest of `marks`, which must be ascending and not
// empty.
std::vector<double> delays_from(const std::vector<Index>& marks, const std::vector<Index>& beats);
// The tolerance, in samples, within which events count as time-locked to these stimuli. It is `ms`, but at
// most a twelfth of the median stimulus interval, so that dense stimuli do not give matches by chance.
double locking_reach(const std::vector<Index>& stimuli, double ms, double rate_hz);

// The median interval between neighbouring beats of the same stretch; NaN if there is none.
double median_interval(const std::vector<Index>& beats, const std::vector<Range>& stretches);

}  // namespace myelo
