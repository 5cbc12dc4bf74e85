// Where the stimulus artifact of a patch of channels lies, and what it leaves beyond that.
#pragma once

#include "host/signal/patch_average.hpp"
#include "host/signal/tails.hpp"

namespace myelo {

// No window reaches further.
inline constexpr Span widest_artifact{-7.5, 16};
// Where no potential says how early a response may come, the longest window of Nierula et al. is the limit.
inline constexpr double usual_latest_end_ms = 13;
// Enough to bring the noise of their average well below 1 µV.
inline constexpr Index artifact_trials = 160;

struct Artifact {
  Span window;
  std::vector<Index> rows{};       // of the trials: those that it was judged by
  std::vector<Index> polarised{};  // those whose tail is far beyond the others'. They decided nothing.
  std::vector<Tail> tails{};       // the rest of a fast decay, where the window had to end before that
  bool raised = false;             // the average is off its baseline after the window, as by a slow tail
  double left_uv = 0;              // its size at the window's end, if it is still violent there
  double held_until_ms = NAN;      // where the signal moves again, if it stands still past the window's end
  bool locked_mains = false;       // the stimuli keep time with the mains, so that it stays in the average
};

// `trials` span artifact_context, and of their `rows` the sound ones count. The window ends by
// `latest_end_ms`, which keeps it off the response. If it is not `adjustable`, it ends just there.
Artifact find_artifact(const ShortTrials& trials, const std::vector<Index>& rows, double latest_end_ms,
                       bool adjustable, double mains_hz = 50);

}  // namespace myelo
