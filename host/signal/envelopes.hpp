// The Hilbert envelope of a frequency band, in short windows that are cut from the signal before any
// filtering.
#pragma once

#include "host/signal/design.hpp"
#include "host/support/matrix.hpp"
#include "kernels/buffer.hpp"

namespace myelo {

// Holds the analytic signal of each window, which is mirrored to both sides and band-passed forward and
// backward. These steps are linear, so any spatial filter can be applied afterwards.
class BandEnvelopes {
 public:
  // `windows` is dense: channels x (trials x samples).
  BandEnvelopes(Device& device, Rows<const float> windows, Index samples, Band band, double rate_hz);

  // Applies the spatial `filters` (one in each row), and returns the log of each window's mean envelope as
  // sources x trials. A source is `together` consecutive filters, such as the orientations of a dipole, whose
  // magnitudes are combined.
  Buffer<double> through(const Matrix& filters, Index together = 1) const;

 private:
  Device& device_;
  Index trials_;
  Buffer<float> analytic_;  // channels x (trials x samples x 2), as real and imaginary parts
};

}  // namespace myelo
