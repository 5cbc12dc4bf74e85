// Choosing a potential's CCA component, and scoring it on held-out trials.
#include <gtest/gtest.h>

#include "host/stats/components.hpp"
#include "kernels/buffer.hpp"
#include "tests/harness/fixtures.hpp"

namespace myelo {
namespace {

TEST_F(GroupMethods, TheComponentThatGivesTheGuidesPeakIsTaken) {
  // Channel 0 has the stronger response, but the potential is measured in channel 1 (the `guide`).
  constexpr Index trials = 200;
  const Range times{-20, 30};
  std::vector<float> values(3 * trials * times.size());
  for (Index at = 0; at < size_of(values); ++at) {
    const auto ms = static_cast<double>(at % times.size() + times.first);
    const Index channel = at / (trials * times.size());
    const double response = channel == 0   ? 5 * std::sin(ms - 15)
                            : channel == 1 ? -2 * std::exp(-std::pow(ms - 15, 2) / 4)
                                           : 0;
    values[at] = static_cast<float>(response + normal());
  }
  const Buffer<float> epochs = upload(*device, values, 3, trials * times.size());
  const Traces guide{download(*device, epochs.rows().row_range(1, 1)), times, 1000};
  ComponentRule rule{{10, 20}};
  EXPECT_EQ(find_components(*device, epochs.rows(), guide, rule).component, 0);
  rule.candidates = 3;
  rule.guide = {0, 1, 0};
  EXPECT_EQ(find_components(*device, epochs.rows(), guide, rule).component, 1);
  rule.candidates = 2;
  for (const Index channel : {0, 1}) {  // a dipole that this channel alone sees
    rule.dipoles = {Matrix::identity(3).picked_rows({channel})};
    EXPECT_EQ(find_components(*device, epochs.rows(), guide, rule).component, channel);
  }
}

TEST_F(Methods, HeldOutTrialsHaveNoSayInTheirOwnScore) {
  const Range times{0, 40};
  Floats x = noise(times.size() * 8 * 50);
  const auto components = [&] {
    const Traces guide{{x.begin(), x.begin() + 50 * times.size()}, times, 1000};
    return find_components(*device_, upload(*device_, x, 8, 50 * times.size()).rows(), guide, {{10, 30}});
  };
  const Components before = components();
  // Trials 0 and 5 share a fold. If 5 had any part in choosing 0's filter, window, sign or time, this would
  // show.
  for (Index at = 0; at < size_of(x); ++at) x[at] *= at / times.size() % 50 == 5 ? -300 : 1;
  const Components after = components();
  EXPECT_EQ(before.held_out_times[0], after.held_out_times[0]);
  for (Index t = 0; t < times.end; ++t) EXPECT_EQ(before.held_out.at(0, t), after.held_out.at(0, t));
  EXPECT_NE(before.held_out.at(1, 20), after.held_out.at(1, 20));
  EXPECT_NE(before.fitted.at(0, 20), after.fitted.at(0, 20));
}

}  // namespace
}  // namespace myelo
