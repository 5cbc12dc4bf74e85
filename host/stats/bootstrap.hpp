// 95 % percentile bootstrap intervals for the latency and amplitude of a peak, from resampling its trials.
#pragma once

#include "host/stats/peak.hpp"
#include "host/support/numeric.hpp"
#include "kernels/device.hpp"

namespace myelo {

struct PeakIntervals {
  // The interval of the resampled averages' peak times, which are interpolated between samples. It is widened
  // if needed to include the measured latency.
  Span latency;
  // The interval of the mean of the single-trial amplitudes.
  double amplitude_low;
  double amplitude_high;
};

// `search` is the search window, in samples from the stimulus. `polarity` is 1 for a positive peak and -1 for
// a negative one.
PeakIntervals bootstrap_peak(Device& device, const Traces& traces, Range search, int polarity,
                             const Peak& peak, Index repetitions, std::uint64_t seed);

}  // namespace myelo
