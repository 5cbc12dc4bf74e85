// Sign-flip permutation tests for a response anywhere in a window. Without a response, each trial is as
// likely as its negative, so flipping signs at random gives the null distribution of the whole search.
#pragma once

#include "kernels/buffer.hpp"

namespace myelo {

struct SignFlips {
  Index count = 999;
  std::uint64_t seed = 0;
};

// The p-value of the largest t, over rows and samples, in the direction of `polarity` (1 or -1).
double peak_p_value(Device& device, Rows<const float> signal, Windows trials, int polarity, SignFlips flips);

// The number of sign flips that a test over participants uses: `flips.count`, or all distinct flips if those
// are fewer. A flip and its opposite give the same result, so 2^(participants - 1) are distinct.
Index different_flips(Index participants, SignFlips flips);
// The signs (1 or -1) for a test over participants: different_flips() rows of one sign for each participant,
// padded to whole matrices of `per_matrix` rows. Row 0 flips nothing.
Buffer<double> participant_signs(Device& device, Index participants, SignFlips flips, Index per_matrix);

// The two-sided p-value for the mean of paired differences; NaN for fewer than two. If at most `flips.count`
// distinct sign flips exist, all are tried.
double paired_p_value(Device& device, const std::vector<double>& differences, SignFlips flips);

// The p-value of the best response that any spatial filter gives at any time in the window. The
// statistic is itself a maximum over filters, so the test allows for fitting one.
double filtered_p_value(Device& device, Rows<const float> signal, Windows trials, SignFlips flips);

}  // namespace myelo
