// Source localisation by eLORETA, exact low-resolution electromagnetic tomography (Pascual-Marqui 2007).
#pragma once

#include "host/support/matrix.hpp"
#include "kernels/device.hpp"

namespace myelo {

// The inverse operator for the lead field `gains`. Both are (sources x orientations) x channels. The lead
// field and the data are in effect re-referenced to the average of these channels, so their own reference
// does not matter.
Matrix eloreta_filters(Device& device, Matrix gains, Index orientations, double regularisation);

// Applies `filters` to `voltages` (one for each channel), and returns each source's norm over its
// orientations.
std::vector<double> source_strengths(const Matrix& filters, Index orientations,
                                     const std::vector<double>& voltages);

}  // namespace myelo
