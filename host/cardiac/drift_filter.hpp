// The high-pass of PCA-OBS: the 6 s least-squares FIR of Nierula et al., forward and backward.
#pragma once

#include "kernels/buffer.hpp"

namespace myelo {

// The drift lies below 1 Hz, so it is found on block means at about 50 Hz. The published form takes 100 Hz,
// as its fits to the unfiltered signal magnify any error in the shapes.
class DriftFilter {
 public:
  // The `published` form turns the signal about its end samples to extend it, however noisy those are. The
  // other mirrors it, and lets its slope go on.
  DriftFilter(Device& device, double rate_hz, bool published);

  // out = one stretch less its drift.
  void remove(Rows<const float> stretch, Rows<float> out) const;

 private:
  // The block means, with as many more at each end as the filter reaches.
  Buffer<float> extended(Rows<const float> stretch, Rows<const float> means) const;

  Device& device_;
  bool published_;
  Index block_;
  Polyphase lowpass_;
};

}  // namespace myelo
