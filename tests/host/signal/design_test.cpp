// The design of the resampling filters.
#include <gtest/gtest.h>

#include "host/signal/design.hpp"
#include "tests/harness/fixtures.hpp"

namespace myelo {
namespace {

TEST_F(Methods, ResamplingFiltersHaveTheAuthorsOrders) {
  for (const auto& [factor, order] : {std::pair{2, 66}, {5, 162}, {10, 322}})
    EXPECT_EQ(resampling_filter(10'000, 10'000.0 / factor).taps.size(), order + 1);
  const Polyphase odd = resampling_filter(4096, 1000);
  EXPECT_EQ(std::pair(odd.up, odd.down), (std::pair<Index, Index>{125, 512}));
}

}  // namespace
}  // namespace myelo
