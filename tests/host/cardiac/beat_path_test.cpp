// Choosing the heartbeats among candidate peaks, by their rhythm.
#include <gtest/gtest.h>

#include "host/cardiac/beat_path.hpp"
#include "tests/harness/fixtures.hpp"

namespace myelo {
namespace {

TEST_F(Methods, RhythmRestoresAWeakBeatAndDropsADoubleOne) {
  std::vector<Candidate> candidates;
  for (int second = 0; second < 30; ++second) {
    candidates.push_back({1.0 * second, second == 10 ? 0.3 : 1});
    if (second == 20) candidates.push_back({20.4, 0.5});
  }
  const BeatPath path = choose_beats(candidates);
  ASSERT_EQ(path.chosen.size(), 30);
  for (int second = 0; second < 30; ++second) EXPECT_EQ(candidates[path.chosen[second]].time_s, second);
  EXPECT_EQ(path.repaired, 2);
}

}  // namespace
}  // namespace myelo
