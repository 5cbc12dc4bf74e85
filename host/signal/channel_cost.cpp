#include "host/signal/channel_cost.hpp"

#include "host/support/numeric.hpp"

namespace myelo {

std::vector<Index> cheaper_to_drop(const std::vector<SpoilingChannel>& channels) {
  if (channels.empty()) return {};
  std::vector<Index> spoilers(channels[0].spoils.size());  // of each trial
  std::vector<Index> spoiled(channels.size());
  for (std::size_t c = 0; c < channels.size(); ++c) {
    for (std::size_t trial = 0; trial < spoilers.size(); ++trial) {
      spoilers[trial] += channels[c].spoils[trial] ? 1 : 0;
      spoiled[c] += channels[c].spoils[trial] ? 1 : 0;
    }
  }
  // Takes a channel out (-1) or puts it back (1), and returns the trials that are then left.
  const auto turn = [&](Index channel, Index change) {
    for (std::size_t trial = 0; trial < spoilers.size(); ++trial)
      spoilers[trial] += channels[channel].spoils[trial] ? change : 0;
    return static_cast<double>(std::count(spoilers.begin(), spoilers.end(), 0));
  };
  std::vector<Index> order = multiples(size_of(channels), 1);
  std::erase_if(order, [&](Index c) { return channels[c].cost >= 1 || spoiled[c] == 0; });
  std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) { return spoiled[a] > spoiled[b]; });
  order.resize(lesser(size_of(order), size_of(channels) / 4));

  // All of them go. Then each comes back, the mildest first, if what it spoils is worth less than it is.
  const double with_all = turn(0, 0);
  double left = with_all;
  for (const Index channel : order) left = turn(channel, -1);
  std::vector<Index> dropped;
  double worth = 1;  // of the channels that stay, as a share of all
  for (auto channel = order.rbegin(); channel != order.rend(); ++channel) {
    if (const double with_it = turn(*channel, 1); with_it >= left * (1 - channels[*channel].cost)) {
      left = with_it;
      continue;
    }
    turn(*channel, -1);
    dropped.insert(dropped.begin(), *channel);
    worth *= 1 - channels[*channel].cost;
  }
  return left * worth > with_all ? dropped : std::vector<Index>();
}

}  // namespace myelo
