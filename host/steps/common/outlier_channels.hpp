// Finds the channels that vary far more than their neighbours.
#pragma once

#include <optional>

#include "host/stream/chain.hpp"

namespace myelo {

// A potential cannot be measured without a channel that it names. So a named channel may cost this many times
// as many trials as another, and have this many times the variance, before it is marked bad.
inline constexpr double named_channel_worth = 2.5;

// Sets each channel's noise_ratio: its typical standard deviation divided by the median over the good
// channels of its patch (its group of neighbouring electrodes). Marks the channel bad if that ratio exceeds
// `most_ratio`. The rows in `named`, which a potential names, have a higher limit.
void mark_outlier_channels(Chain& chain, const std::vector<float>& deviations_uv,
                           std::optional<double> most_ratio, const std::vector<Index>& named);

}  // namespace myelo
