// Fits the exponential tail that a stimulus artifact can leave after its interpolated window.
#pragma once

#include "host/support/matrix.hpp"
#include "host/support/numeric.hpp"

namespace myelo {

// One exponential in one channel's average.
struct Tail {
  Index row = 0;
  double from_ms = 0;
  double size_uv = 0;   // the value at `from_ms`
  double decay_ms = 1;  // the time constant

  double at(double ms) const { return size_uv * std::exp((from_ms - ms) / decay_ms); }
};

// The time points at which tails are fitted. Each point is the mean over about 1 ms. The points lie before
// the stimulus and after the artifact's window, and leave out the window itself.
struct TailPoints {
  TailPoints(double sampled_at_hz, double window_end_ms);

  double rate_hz;
  double from_ms;  // the end of the artifact's window
  Index pool;      // samples in a point
  Range before;    // the baseline, in samples from the stimulus; a whole number of points
  Range after;     // likewise, the part after the window

  Index count() const { return (before.size() + after.size()) / pool; }
};

struct FittedTails {
  std::vector<Tail> tails;   // the rows that have a tail to subtract
  bool unexplained = false;  // many rows start far off their baseline, but no exponential fits any row
};

// `trials` holds one matrix of trials x points for each row (channel), with the trials in recording order.
// They still contain drift, mains and perhaps the heartbeat, so the fit is weighted by the covariance over
// trials (generalised least squares).
FittedTails fit_tails(const TailPoints& points, std::vector<Matrix> trials);

}  // namespace myelo
