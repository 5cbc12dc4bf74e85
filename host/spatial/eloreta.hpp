// Exact low-resolution tomography (Pascual-Marqui 2007).
#pragma once

#include "host/support/matrix.hpp"
#include "kernels/device.hpp"

namespace myelo {

// `gains` and the result are (sources x orientations) x channels. Both the lead field and the data count
// against the mean of these channels, whatever their reference.
Matrix eloreta_filters(Device& device, Matrix gains, Index orientations, double regularisation);

// The length of each source's vector, for one value at each channel.
std::vector<double> source_strengths(const Matrix& filters, Index orientations,
                                     const std::vector<double>& voltages);

}  // namespace myelo
