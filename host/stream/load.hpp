// Reads recordings into signals.
#pragma once

#include <functional>

#include "host/stream/chain.hpp"

namespace myelo {

// Told the share of the work that is done, and what is going on.
using ProgressReport = std::function<void(double share, std::string_view activity)>;

// Reads each recording once for all these chains of one task, `block_samples` at a time. It bridges the
// stimulus artifact and resamples on the way.
void load_signals(const std::vector<Chain*>& chains, Index block_samples, const ProgressReport& report);

}  // namespace myelo
