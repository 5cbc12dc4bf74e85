// Spherical splines, and telling a head from a flat grid of electrodes.
#include <gtest/gtest.h>

#include "host/spatial/splines.hpp"
#include "tests/harness/fixtures.hpp"

namespace myelo {
namespace {

TEST_F(GroupMethods, SplinesKeepAConstantAndAGridIsNoHead) {
  std::vector<Position> head;
  for (const char* name : {"Fz", "C3", "C4", "Pz", "Oz", "T7", "Fp2"})
    head.push_back(standard_position(name));
  const auto directions = head_directions(head);
  ASSERT_TRUE(directions);
  const Matrix weights = spline_weights(*directions, {{0, 0, 1}});
  EXPECT_NEAR(inner(weights, Matrix(1, weights.cols, 1)), 1, 1e-9);
  for (Position& at : head) at[1] = 0;
  EXPECT_FALSE(head_directions(head));
  EXPECT_FALSE(is_known(standard_position("SC6")));
}

}  // namespace
}  // namespace myelo
