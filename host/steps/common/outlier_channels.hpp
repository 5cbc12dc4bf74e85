// Finds the channels that vary far more than their neighbours.
#pragma once

#include <optional>

#include "host/stream/chain.hpp"

namespace myelo {

// A potential's source is lost with a channel that it names. So such a channel may cost this many times the
// trials that another may, and have this many times the variance.
inline constexpr double named_channel_worth = 2.5;

// Sets each channel's noise_ratio: its typical deviation over that of the median good channel in its patch.
// Marks it bad if that exceeds `most_ratio`. The `named` rows are allowed more.
void mark_outlier_channels(Chain& chain, const std::vector<float>& deviations_uv,
                           std::optional<double> most_ratio, const std::vector<Index>& named);

}  // namespace myelo
