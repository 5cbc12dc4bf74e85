// The heartbeats of a single recording, outside any recipe.
#pragma once

#include "host/cardiac/r_peaks.hpp"
#include "host/formats/recording.hpp"

namespace myelo {

// From the named channel; or else the first of type ECG that shows a heartbeat; or, if none has that
// type, the channel where it shows best. Returns the channel's name too.
std::pair<std::string, Beats> recording_beats(Device& device, const Recording& recording,
                                              const std::string& channel);

}  // namespace myelo
