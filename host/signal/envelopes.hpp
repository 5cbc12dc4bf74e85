// The amplitude of a rhythm in windows that are cut out before any filtering.
#pragma once

#include "host/signal/design.hpp"
#include "host/support/matrix.hpp"
#include "kernels/buffer.hpp"

namespace myelo {

// Each window is mirrored to both sides and band-passed forward and backward. All of that is linear, so a
// spatial filter can come afterwards.
class BandEnvelopes {
 public:
  // `windows` is dense: channels x (trials x samples).
  BandEnvelopes(Device& device, Rows<const float> windows, Index samples, Band band, double rate_hz);

  // (rows of `filters` / together) x trials: the log of each window's mean envelope.
  Buffer<double> through(const Matrix& filters, Index together = 1) const;

 private:
  Device& device_;
  Index trials_;
  Buffer<float> analytic_;  // channels x (trials x samples x 2)
};

}  // namespace myelo
