// Whether trials share a response somewhere in a window. Without one, each trial is as likely as its
// negative, so flipping signs at random gives the null distribution of the whole search.
#pragma once

#include "kernels/device.hpp"

namespace myelo {

struct SignFlips {
  Index count = 999;
  std::uint64_t seed = 0;
};

// The p-value of the largest t, over rows and samples, in the direction of `polarity` (1 or -1).
double peak_p_value(Device& device, Rows<const float> signal, Windows trials, int polarity, SignFlips flips);

// The p-value of the best response that any spatial filter gives at any time in the window. The
// statistic is itself a maximum over filters, so the test allows for fitting one.
double filtered_p_value(Device& device, Rows<const float> signal, Windows trials, SignFlips flips);

}  // namespace myelo
