// The stimulus artifact can leave an exponentially decaying tail after the samples that are interpolated.
// These functions estimate what such tails could add to a measured potential.
#pragma once

#include "host/measure/measurement.hpp"
#include "host/stream/chain.hpp"
#include "host/support/matrix.hpp"

namespace myelo {

// The share of a subtracted tail that may remain, because no real tail is exactly an exponential.
inline constexpr double tail_fit_error = 0.25;

// The relative size of each row's tails at `at_ms` after the stimulus, minus that of the row `reference`
// unless that is -1. Empty if the tails are too small to mislead a spatial filter.
std::vector<double> tail_pattern(const Chain& chain, const std::vector<Index>& rows, Index reference,
                                 double at_ms);

// What the tails would add to a weighted sum of the rows if they were not subtracted, after the chain's
// filters. `weights` is 1 x all rows, and `times` counts samples from the stimulus. Empty if no weighted row
// has a tail.
std::vector<double> tail_remnant(const Measurement& measurement, const Matrix& weights, Range times);

}  // namespace myelo
