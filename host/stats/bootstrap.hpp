// 95 % percentile intervals for a peak, from drawing its trials with replacement.
#pragma once

#include "host/stats/peak.hpp"
#include "host/support/numeric.hpp"
#include "kernels/device.hpp"

namespace myelo {

struct PeakIntervals {
  Span latency;          // of each draw's own extreme, placed between samples; widened to hold the peak's
  double amplitude_low;  // of the mean of the peak's single-trial amplitudes
  double amplitude_high;
};

PeakIntervals bootstrap_peak(Device& device, const Traces& traces, Range search, int polarity,
                             const Peak& peak, Index repetitions, std::uint64_t seed);

}  // namespace myelo
