// The choice between dropping a channel and dropping the trials that it spoils.
#pragma once

#include <vector>
#include "kernels/views.hpp"

namespace myelo {

struct SpoilingChannel {
  std::vector<bool> spoils;  // for each trial, whether this channel would have it rejected
  double cost = 0;           // the share of trials worth losing to keep the channel; 1 always keeps it
};

// The indices of the channels that are cheaper to drop than the trials which only they spoil, worst first. At
// most a quarter of the channels are dropped. Channels are also judged together, so that two which fail at
// the same time do not hide each other.
std::vector<Index> cheaper_to_drop(const std::vector<SpoilingChannel>& channels);

}  // namespace myelo
