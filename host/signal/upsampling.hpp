// Band-limited interpolation by FFT.
#pragma once

#include "host/support/matrix.hpp"
#include "kernels/device.hpp"

namespace myelo {

// Each row, of even length, at `factor` times its rate over `wanted`, which counts the new samples.
Matrix fft_upsampled(Device& device, const Matrix& rows, Index factor, Range wanted);

}  // namespace myelo
