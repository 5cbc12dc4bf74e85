// Finds the time window that the stimulus artifact covers in a patch (a group of neighbouring channels), and
// describes what remains of the artifact after that window.
#pragma once

#include "host/signal/patch_average.hpp"
#include "host/signal/tails.hpp"

namespace myelo {

// The widest artifact window that is ever chosen, in ms from the stimulus.
inline constexpr Span widest_artifact{-7.5, 16};
// The latest end of the window when no expected response sets a limit. This is where the longest window of
// Nierula et al. ends.
inline constexpr double usual_latest_end_ms = 13;
// The number of trials to read for find_artifact: enough to bring the noise of their average well below 1 µV.
inline constexpr Index artifact_trials = 160;

struct Artifact {
  Span window;                     // the interval to replace by interpolation
  std::vector<Index> rows{};       // the rows (channels) that the window was chosen from
  std::vector<Index> polarised{};  // rows left out because their tail is far larger than the others'
  std::vector<Tail> tails{};       // the remainder of a fast decay that the window had to cut short
  bool unsettled = false;          // the average is still off its baseline after the window
  double left_uv = 0;              // the artifact's size at the window's latest end; 0 unless large
  double blanked_until_ms = NAN;   // the end of the amplifier's blanking, if that outlasts the window
  bool locked_mains = false;       // the stimuli are phase-locked to the mains, which survives averaging
};

// `trials` must span artifact_context. Of the channels in `rows`, flat, non-finite and very noisy ones are
// ignored. The window ends by `latest_end_ms`, which keeps it off the response. If `adjustable` is false, it
// ends exactly there.
Artifact find_artifact(const ShortTrials& trials, const std::vector<Index>& rows, double latest_end_ms,
                       bool adjustable, double mains_hz = 50);

}  // namespace myelo
