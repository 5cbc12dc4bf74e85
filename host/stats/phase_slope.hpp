// The phase slope index (Nolte et al. 2008), which tells which of two signals leads the other in a frequency
// band.
#pragma once

#include "host/support/matrix.hpp"
#include "kernels/device.hpp"

namespace myelo {

struct PhaseSlope {
  double index = 0;       // positive if the first signal leads
  double deviation = 0;   // the index's standard error, by the jackknife over segments
  Index frequencies = 0;  // the number of frequency bins in the band
};

// Each signal is segments x samples. Every segment has its mean removed and a Hann window applied. The band
// includes both its ends. Throws a DataError if the band holds fewer than two frequency bins.
PhaseSlope phase_slope(Device& device, const Matrix& first, const Matrix& second, double rate_hz,
                       double low_hz, double high_hz);

}  // namespace myelo
