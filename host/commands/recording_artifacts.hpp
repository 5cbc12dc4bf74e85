// The stimulus artifacts of a single recording, found without a recipe.
#pragma once

#include "host/formats/recording.hpp"
#include "host/support/numeric.hpp"
#include "kernels/device.hpp"

namespace myelo {

struct RecordingArtifacts {
  std::vector<Index> onsets;  // in samples, ascending
  Span window;                // the interval around each onset to replace by interpolation
};

// The indices of the channels that are neither a trigger line nor marked bad.
std::vector<Index> signal_channels(const Recording& recording);

// An event has an artifact if the events of its label show a brief, abrupt pulse. `host` works in the host's
// memory, here and below.
RecordingArtifacts recording_artifacts(Device& host, const Recording& recording);

// Whether a brief, abrupt pulse lies at a fixed distance from these samples, within 30 ms.
bool has_artifacts_at(Device& host, const Recording& recording, const std::vector<Index>& samples);

}  // namespace myelo
