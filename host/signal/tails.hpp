// The decaying tail that a stimulus artifact can leave beyond its window.
#pragma once

#include "host/support/matrix.hpp"
#include "host/support/numeric.hpp"

namespace myelo {

// One exponential in one channel's average.
struct Tail {
  Index row = 0;
  double from_ms = 0;
  double size_uv = 0;  // at that time
  double decay_ms = 1;

  double at(double ms) const { return size_uv * std::exp((from_ms - ms) / decay_ms); }
};

// The trials that tails are fitted to, as means over about a millisecond. The stimulus's window is left out.
struct TailPoints {
  TailPoints(double sampled_at_hz, double window_end_ms);

  double rate_hz;
  double from_ms;
  Index pool;    // samples in a point
  Range before;  // samples from the stimulus, a whole number of points
  Range after;

  Index count() const { return (before.size() + after.size()) / pool; }
};

struct FittedTails {
  std::vector<Tail> tails;   // for each row that an exponential describes well
  bool unexplained = false;  // many rows begin far off their baseline, and none does
};

// `trials` has for each row a matrix of trials x points, in the order of recording. Drift, mains and maybe
// the heartbeat are still in them, so the fit is weighted by how the trials vary: generalised least squares.
FittedTails fit_tails(const TailPoints& points, std::vector<Matrix> trials);

}  // namespace myelo
