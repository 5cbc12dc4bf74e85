// The phase slope index (Nolte et al. 2008).
#pragma once

#include "host/support/matrix.hpp"
#include "kernels/device.hpp"

namespace myelo {

struct PhaseSlope {
  double index = 0;      // positive if the first signal leads
  double deviation = 0;  // by the jackknife over segments
  Index frequencies = 0;
};

// Each signal is segments x samples. A segment loses its mean and gets a Hann window. Both ends of the band
// count. Throws a DataError if it holds under two frequencies.
PhaseSlope phase_slope(Device& device, const Matrix& first, const Matrix& second, double rate_hz,
                       double low_hz, double high_hz);

}  // namespace myelo
