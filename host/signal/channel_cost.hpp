// The choice between dropping a channel and dropping the trials that it spoils.
#pragma once

#include <vector>
#include "kernels/views.hpp"

namespace myelo {

struct SpoilingChannel {
  std::vector<bool> spoils;  // for each trial
  double cost = 0;           // the share of the trials that is worth as much as the channel
};

// The places of the channels that are cheaper to drop than the trials which only they spoil. At most a
// quarter go, the worst first. They are weighed together too, so two that fail at the same time do not hide
// each other.
std::vector<Index> cheaper_to_drop(const std::vector<SpoilingChannel>& channels);

}  // namespace myelo
