// Band-limited interpolation by FFT.
#pragma once

#include "host/support/matrix.hpp"
#include "kernels/device.hpp"

namespace myelo {

// Upsamples each row, whose length must be even, by `factor`. Returns only the samples in `wanted`, which is
// counted at the new rate.
Matrix fft_upsampled(Device& device, const Matrix& rows, Index factor, Range wanted);

}  // namespace myelo
