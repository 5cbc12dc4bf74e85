// The heartbeats of a single recording, outside any recipe.
#pragma once

#include "host/cardiac/r_peaks.hpp"
#include "host/formats/recording.hpp"

namespace myelo {

struct RecordingBeats {
  Beats beats;
  std::string channel;  // where most of them were found, or showed most clearly
  Notes notes{};        // where the ECG was poor, and where no channel shows beats
};

// From the named channel alone. Without a name, from the first of type ECG that shows a heartbeat, and from
// the other channels where that is poor or absent. `device` works in the host's memory.
RecordingBeats recording_beats(Device& device, const Recording& recording, const std::string& channel);

}  // namespace myelo
