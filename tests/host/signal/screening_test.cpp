// Finding loud stretches, and deciding whether to drop a channel or the trials that it spoils.
#include <gtest/gtest.h>

#include <map>

#include "host/signal/channel_cost.hpp"
#include "host/signal/screening.hpp"
#include "kernels/buffer.hpp"
#include "tests/harness/fixtures.hpp"

namespace myelo {
namespace {

TEST_F(Methods, RejectionWidensAndJoinsAsTheAuthorsDid) {
  Floats x(30'000);
  for (const Index t : {3000, 10'000, 11'100, 20'000, 29'200}) x[t] = -101;
  x[15'000] = 100;
  EXPECT_EQ(loud_intervals(*device_, upload(*device_, x, 1, 30'000).rows(), 100, 1000)[0],
            (std::vector<Range>{{0, 3600}, {9400, 11'700}, {19'400, 20'600}, {28'600, 30'000}}));
}

// The channels that are dropped, of 12 with 100 trials. `spoiling` gives the trials that each channel spoils.
// Dropping a channel costs as much as 10 trials, or 25 for the channel `dear`.
std::vector<Index> dropped_of(const std::map<Index, Range>& spoiling, Index dear = -1) {
  std::vector<SpoilingChannel> channels(12, {std::vector<bool>(100), 0.1});
  for (const auto& [channel, trials] : spoiling)
    std::fill(channels[channel].spoils.begin() + trials.first, channels[channel].spoils.begin() + trials.end,
              true);
  if (dear >= 0) channels[dear].cost = 0.25;
  return cheaper_to_drop(channels);
}

TEST(ChannelCost, WeighsAChannelAgainstItsTrials) {
  using Places = std::vector<Index>;
  EXPECT_EQ(dropped_of({{3, {0, 9}}}), Places{});
  EXPECT_EQ(dropped_of({{3, {0, 11}}}), Places{3});
  EXPECT_EQ(dropped_of({{3, {0, 20}}}, 3), Places{});
  EXPECT_EQ(dropped_of({{3, {0, 30}}}, 3), Places{3});
  EXPECT_EQ(dropped_of({{3, {0, 40}}, {5, {0, 40}}, {7, {90, 93}}}),
            (Places{3, 5}));                                      // neither hides the other
  EXPECT_EQ(dropped_of({{3, {0, 15}}, {5, {0, 15}}}), Places{});  // two channels cost 19 trials
  EXPECT_EQ(dropped_of({{1, {0, 45}}, {3, {0, 45}}, {5, {0, 45}}, {7, {0, 45}}}),
            Places{});  // a third of the channels is too many
}

}  // namespace
}  // namespace myelo
