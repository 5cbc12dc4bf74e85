// Detects mains interference at 50 or 60 Hz in the spectrum of a raw signal.
#pragma once

#include "host/signal/stimulus.hpp"

namespace myelo {

struct MainsLines {
  std::vector<double> frequencies_hz;  // the lines that stand out: 50 Hz, 60 Hz, both or none
  double size_uv = 0;                  // the larger line's amplitude; the upper quartile over channels
};

// A few segments of this length, from this many channels, are enough to detect the mains.
inline constexpr Span mains_segment{0, 750};  // a Hann window this long is down by 30 dB within 3 Hz
inline constexpr Index mains_channels = 8;
// The first samples of evenly spread segments in a recording of this length; none if it is too short.
std::vector<Index> mains_segment_starts(Index samples, double rate_hz);

// Each trial of `segments` must span mains_segment.
MainsLines find_mains(const ShortTrials& segments);

}  // namespace myelo
