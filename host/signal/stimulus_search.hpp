// Finds the stimuli of a recording that has no triggers, from the artifacts that they leave.
#pragma once

#include <functional>
#include <vector>

#include "host/support/numeric.hpp"

namespace myelo {

struct FoundStimuli {
  std::vector<Index> onsets{};  // the first sample of each artifact
  Index unlike = 0;             // how many abrupt events were left out for their shape
  bool is_mixed = false;        // whether the artifacts differ much in size or in their pattern over channels
};

// Returns these channels' samples, as channels x samples.
using SampleReader = std::function<std::vector<float>(const std::vector<Index>& channels, Range samples)>;

// A stimulus is a brief, abrupt event with the same shape as most others, of either sign. Pulses within 15 ms
// count as one stimulus.
FoundStimuli find_stimuli(const SampleReader& read, Index channels, Index samples, double rate_hz);

}  // namespace myelo
