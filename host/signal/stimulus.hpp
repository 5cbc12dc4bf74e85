// Where the stimulus artifact lies.
#pragma once

#include "host/support/numeric.hpp"
#include "kernels/device.hpp"

namespace myelo {

// The part of each trial that find_artifact looks at, and the widest window that it returns.
inline constexpr Span artifact_context{-30, 16};
inline constexpr Span widest_artifact{-6, 13};

struct ArtifactWindow {
  Span span;
  bool cut_short = false;  // the artifact had not died down by the latest end allowed
};

// Each trial is channels x samples over artifact_context.half_open(rate_hz), of which `rows` count.
// The window ends by `latest_end_ms`, which keeps it off the response.
ArtifactWindow find_artifact(const std::vector<std::vector<float>>& trials, const std::vector<Index>& rows,
                             double rate_hz, double latest_end_ms);

// Gaps for Device::bridge in a stretch of `length` samples. Those too close to bridge apart are joined.
std::vector<Gap> gaps_over(std::vector<Range> replaced, Index length);
std::vector<Gap> stimulus_gaps(const std::vector<Index>& onsets, Span window, double rate_hz, Index length);

}  // namespace myelo
