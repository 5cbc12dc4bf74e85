// Measures a potential in a component of canonical correlation analysis (CCA), which is fitted here or taken
// from another condition.
#pragma once

#include <optional>

#include "host/measure/source_scorer.hpp"
#include "host/stats/peak.hpp"

namespace myelo {

// The potential's peak in its own channel. It guides CCA to the right time, component and sign.
struct ChannelPeak {
  Traces traces;
  Index row;
  Index time;    // in samples from the stimulus
  bool trusted;  // it was detected, or an override gave it
};

// Records the sources cca and cca_heldout. `ventral` is the row that is subtracted from each channel, or -1.
void measure_components(const SourceScorer& scorer, Index ventral, const std::optional<ChannelPeak>& guide);

}  // namespace myelo
