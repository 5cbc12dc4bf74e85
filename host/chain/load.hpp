// From files to signals.
#pragma once

#include "host/chain/chain.hpp"

namespace myelo {

// Told the share of the work that is done, and what is going on.
using Report = std::function<void(double share, std::string_view activity)>;

// Reads each recording once for all these chains of one task, `block_samples` at a time, bridging the
// stimulus artifact and resampling on the way.
void load_signals(const std::vector<Chain*>& chains, Index block_samples, const Report& report);

// The same for all jobs whose signals are the same when loaded.
std::string load_key(const Setup& setup);

}  // namespace myelo
