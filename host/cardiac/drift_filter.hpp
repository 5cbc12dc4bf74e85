// The high-pass that removes slow drift before heartbeats are fitted (PCA-OBS): the 6 s least-squares FIR of
// Nierula et al., applied forward and backward.
#pragma once

#include "kernels/buffer.hpp"

namespace myelo {

// The drift lies below 1 Hz, so it is computed from block means at about 50 Hz. The published form of PCA-OBS
// gets 100 Hz, because it fits the unfiltered signal, which magnifies any error in the basis.
class DriftFilter {
 public:
  // With `published`, the signal is extended by odd reflection about its end samples, however noisy those
  // are. Otherwise it is mirrored, and corrected so that its slope continues.
  DriftFilter(Device& device, double rate_hz, bool published);

  // Writes `stretch` (channels x samples, without breaks) minus its drift to `out`.
  void remove(Rows<const float> stretch, Rows<float> out) const;

 private:
  // The block `means` of `stretch`, padded at each end by half the filter's length.
  Buffer<float> extended(Rows<const float> stretch, Rows<const float> means) const;

  Device& device_;
  bool published_;
  Index block_;
  Polyphase lowpass_;
};

}  // namespace myelo
