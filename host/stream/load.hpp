// Reads the recordings from their files into the signals of chains.
#pragma once

#include <functional>

#include "host/stream/chain.hpp"

namespace myelo {

// Is called with the share of the work that is done (0 to 1), and a word for the current activity.
using ProgressReport = std::function<void(double share, std::string_view activity)>;

// Fills the signals of these chains, which belong to one task, and reads each recording only once for all of
// them. `block_samples` is the memory plan's size for one read. The stimulus artifacts are interpolated and
// the samples resampled on the way.
void load_signals(const std::vector<Chain*>& chains, Index block_samples, const ProgressReport& report);

}  // namespace myelo
