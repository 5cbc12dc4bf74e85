// Finds the heartbeats of a single recording, without a recipe.
#pragma once

#include "host/cardiac/r_peaks.hpp"
#include "host/formats/recording.hpp"

namespace myelo {

struct RecordingBeats {
  Beats beats;
  std::string channel;  // the ECG that was used, or else the channel with the clearest beats
  Notes notes{};        // where the ECG was poor, and where no channel shows beats
};

// Finds the beats in the named channel alone. If `channel` is empty, it uses the first ECG channel that shows
// a heartbeat, and the other channels where that ECG is poor or absent. `device` works in the host's memory.
RecordingBeats recording_beats(Device& device, const Recording& recording, const std::string& channel);

}  // namespace myelo
