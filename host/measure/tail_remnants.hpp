// What the tails of the stimulus artifact could do to a measured potential.
#pragma once

#include "host/measure/measurement.hpp"
#include "host/stream/chain.hpp"
#include "host/support/matrix.hpp"

namespace myelo {

// The share of a subtracted tail that may be left, as no real tail is just an exponential.
inline constexpr double tail_fit_error = 0.25;

// The size of each row's tails at the time `at_ms`, less that of the row `reference` unless that is -1. Empty
// if the tails are too small to mislead a spatial filter.
std::vector<double> tail_pattern(const Chain& chain, const std::vector<Index>& rows, Index reference,
                                 double at_ms);

// What the tails, if they were kept, would add over `times` to the weighted sum of the rows, after the
// chain's filters. `weights` is 1 x all rows. Empty if those rows have no tails.
std::vector<double> tail_remnant(const Measurement& measurement, const Matrix& weights, Range times);

}  // namespace myelo
