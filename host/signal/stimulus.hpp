// Short raw trials around each stimulus, from which the artifact is measured, and the gaps that are
// interpolated to remove it.
#pragma once

#include "host/support/numeric.hpp"
#include "kernels/device.hpp"

namespace myelo {

// Raw trials on the host, each rows x times.size().
struct ShortTrials {
  double rate_hz = 0;
  Range times;  // in samples from the stimulus
  Index rows = 0;
  std::vector<std::vector<float>> trials{};

  const float* row(Index trial, Index index) const { return &trials[trial][index * times.size()]; }
  // The indices, within a row, of the samples in `span`.
  Range places(Span span) const {
    const Range inside = span.inside(rate_hz);
    return {greater(inside.first, times.first) - times.first, lesser(inside.end, times.end) - times.first};
  }
  double ms_at(Index place) const { return ms_of(times.first + place, rate_hz); }
};

// Turns the sample ranges to be `replaced`, in a stretch of `length` samples, into gaps for Device::bridge to
// interpolate. Ranges too close together to be interpolated separately are joined.
std::vector<Gap> gaps_over(std::vector<Range> replaced, Index length);
// One gap for `window` around each onset. The samples at the window's two ends are kept, as the anchors.
std::vector<Gap> stimulus_gaps(const std::vector<Index>& onsets, Span window, double rate_hz, Index length);

}  // namespace myelo
