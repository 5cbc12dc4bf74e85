// Heartbeats from one ECG channel.
#pragma once

#include "kernels/device.hpp"

namespace myelo {

struct Beats {
  std::vector<Index> samples;  // ascending; empty if the channel shows no heartbeat
  bool inverted = false;
  Index repaired = 0;  // beats that the rhythm added to, or removed from, a first pass by height alone
  double rate_bpm = 0;
  double contrast = 0;  // a typical beat's height over the noise between beats
};

// `ecg` is one finite row; `stretches` are those of one recording, within which polarity is taken to hold.
Beats find_beats(Device& device, Rows<const float> ecg, const std::vector<Range>& stretches, double rate_hz);

// The median interval between neighbouring beats of the same stretch; NaN if there is none.
double median_interval(const std::vector<Index>& beats, const std::vector<Range>& stretches);

}  // namespace myelo
