#include "host/signal/channel_cost.hpp"

#include "host/support/numeric.hpp"

namespace myelo {

std::vector<Index> cheaper_to_drop(const std::vector<SpoilingChannel>& channels) {
  if (channels.empty()) return {};
  std::vector<Index> spoilers(channels[0].spoils.size());  // for each trial, the channels that spoil it
  std::vector<Index> spoiled(channels.size());             // for each channel, the trials that it spoils
  for (std::size_t c = 0; c < channels.size(); ++c) {
    for (std::size_t trial = 0; trial < spoilers.size(); ++trial) {
      spoilers[trial] += channels[c].spoils[trial] ? 1 : 0;
      spoiled[c] += channels[c].spoils[trial] ? 1 : 0;
    }
  }
  // Removes a channel (`change` is -1), puts it back (1) or does neither (0). Returns the number of trials
  // that no channel then spoils.
  const auto clean_trials_after = [&](Index channel, Index change) {
    for (std::size_t trial = 0; trial < spoilers.size(); ++trial)
      spoilers[trial] += channels[channel].spoils[trial] ? change : 0;
    return static_cast<double>(std::count(spoilers.begin(), spoilers.end(), 0));
  };
  std::vector<Index> order = multiples(size_of(channels), 1);
  std::erase_if(order, [&](Index c) { return channels[c].cost >= 1 || spoiled[c] == 0; });
  std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) { return spoiled[a] > spoiled[b]; });
  order.resize(lesser(size_of(order), size_of(channels) / 4));

  // Remove all candidates. Then put each back, the mildest first, if the share of trials that it spoils is no
  // more than its cost.
  const double with_all = clean_trials_after(0, 0);
  double left = with_all;
  for (const Index channel : order) left = clean_trials_after(channel, -1);
  std::vector<Index> dropped;
  double worth = 1;  // the value of the remaining channels, relative to the full set
  for (auto channel = order.rbegin(); channel != order.rend(); ++channel) {
    if (const double with_it = clean_trials_after(*channel, 1);
        with_it >= left * (1 - channels[*channel].cost)) {
      left = with_it;
      continue;
    }
    clean_trials_after(*channel, -1);
    dropped.insert(dropped.begin(), *channel);
    worth *= 1 - channels[*channel].cost;
  }
  return left * worth > with_all ? dropped : std::vector<Index>();
}

}  // namespace myelo
