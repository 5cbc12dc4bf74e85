// Whether trials share a response somewhere in a window. Without one, each trial is as likely as its
// negative, so flipping signs at random gives the null distribution of the whole search.
#pragma once

#include "kernels/buffer.hpp"

namespace myelo {

struct SignFlips {
  Index count = 999;
  std::uint64_t seed = 0;
};

// The p-value of the largest t, over rows and samples, in the direction of `polarity` (1 or -1).
double peak_p_value(Device& device, Rows<const float> signal, Windows trials, int polarity, SignFlips flips);

// For tests over participants. A flip and its opposite give the same result, so all of them means half.
Index different_flips(Index participants, SignFlips flips);
// That many rows of signs, filled up to whole matrices. Row 0 flips nothing.
Buffer<double> participant_signs(Device& device, Index participants, SignFlips flips, Index per_matrix);

// Two-sided, for the mean of paired differences. If there are no more different flips than asked for, all are
// tried. NaN for fewer than two.
double paired_p_value(Device& device, const std::vector<double>& differences, SignFlips flips);

// The p-value of the best response that any spatial filter gives at any time in the window. The
// statistic is itself a maximum over filters, so the test allows for fitting one.
double filtered_p_value(Device& device, Rows<const float> signal, Windows trials, SignFlips flips);

}  // namespace myelo
