// Heartbeats from one ECG channel.
#pragma once

#include "kernels/device.hpp"

namespace myelo {

struct Beats {
  std::vector<Index> samples;  // ascending; empty if the channel shows no heartbeat
  bool inverted = false;
  Index repaired = 0;  // beats that the rhythm added to, or removed from, a first pass by height alone
  double rate_bpm = 0;
  double contrast = 0;              // a typical beat's height over the noise between beats
  std::vector<double> contrasts{};  // the same around each beat
  std::vector<Range> lost{};        // ascending: where no heartbeat shows, so that beats are unknown
  std::vector<Range> quiet{};       // those of them that hold nothing of a beat's size either
};

// A contrast from which beats can be timed well.
inline constexpr double clear_contrast = 5;

// `ecg` is one finite row; `stretches` are those of one recording, within which polarity is taken to hold.
// `stimuli` are the ascending columns of any, whose traces in a dead lead must not be taken for beats.
Beats find_beats(Device& device, Rows<const float> ecg, const std::vector<Range>& stretches, double rate_hz,
                 const std::vector<Index>& stimuli = {});

// The samples to each beat from the nearest of the ascending `marks`, of which there is at least one.
std::vector<double> delays_from(const std::vector<Index>& marks, const std::vector<Index>& beats);
// How near in samples two delays from these stimuli must be to mean something: `ms`, or less where stimuli
// are so dense that chance would do it.
double locking_reach(const std::vector<Index>& stimuli, double ms, double rate_hz);

// The median interval between neighbouring beats of the same stretch; NaN if there is none.
double median_interval(const std::vector<Index>& beats, const std::vector<Range>& stretches);

}  // namespace myelo
