// The lines of the mains in a raw spectrum.
#pragma once

#include "host/signal/stimulus.hpp"

namespace myelo {

struct MainsLines {
  std::vector<double> frequencies_hz;  // of those that stand out: 50 Hz, 60 Hz, both or none
  double size_uv = 0;                  // their amplitude in the channel at the upper quartile
};

// So much of a signal is enough to tell.
inline constexpr Span mains_segment{0, 750};  // its Hann window is down by 30 dB within 3 Hz
inline constexpr Index mains_channels = 8;
// Where the segments begin in a recording of this length.
std::vector<Index> mains_segment_starts(Index samples, double rate_hz);

// `segments` span mains_segment.
MainsLines find_mains(const ShortTrials& segments);

}  // namespace myelo
