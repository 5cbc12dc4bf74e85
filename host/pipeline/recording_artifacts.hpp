// The stimulus artifacts of a single recording, found without a recipe.
#pragma once

#include "host/formats/recording.hpp"
#include "host/support/numeric.hpp"

namespace myelo {

struct RecordingArtifacts {
  std::vector<Index> onsets;  // ascending
  Span window;                // around each, to be bridged
};

// At the events of each label that a brief, abrupt pulse goes with.
RecordingArtifacts recording_artifacts(Device& device, const Recording& recording);

// Whether such a pulse keeps time with these samples, within 30 ms.
bool has_artifacts_at(Device& device, const Recording& recording, const std::vector<Index>& samples);

}  // namespace myelo
