// Measures a potential in a component of canonical correlation analysis (CCA). The spatial filter is either
// fitted to this condition or taken from another one.
#pragma once

#include <optional>

#include "host/measure/source_scorer.hpp"
#include "host/stats/peak.hpp"

namespace myelo {

// The potential's peak in its own channel. It guides the choice of CCA's training window, component and sign.
struct ChannelPeak {
  Traces traces;
  Index row;
  Index time;    // in samples from the stimulus
  bool trusted;  // whether the peak was detected, or an override gave its latency
};

// Records the source cca and, if the filter is fitted here, cca_heldout. `ventral` is the row of the
// reference that is subtracted from each channel, or -1 for none.
void measure_components(const SourceScorer& scorer, Index ventral, const std::optional<ChannelPeak>& guide);

}  // namespace myelo
