// Removing the heartbeat from each channel by an optimal basis set (PCA-OBS).
#pragma once

#include "kernels/buffer.hpp"

namespace myelo {

class Obs {
 public:
  // `r_peaks` ascend. Throws a DataError if too few beats have a whole window.
  Obs(Device& device, const std::vector<Index>& r_peaks, std::vector<Range> stretches, double rate_hz,
      Index components);

  // In place, `rows_at_once` at a time. A row's result does not depend on the others.
  void remove(Rows<float> signal, Index rows_at_once) const;

  // The windows that the basis is learnt from.
  Windows training_windows() const { return {std::span(starts_).subspan(1), length_}; }
  // For each row, (components + 1) x length: orthonormal rows of zero mean that span the mean beat and
  // its leading variations. Rows beyond the rank are zero.
  Buffer<double> basis(Rows<const float> high_passed) const;
  void high_pass(Rows<const float> signal, Rows<float> out) const;

  // Beats too near the end of a stretch for a whole window. They stay in the signal.
  Index beats_left() const { return beats_left_; }
  // Device memory that each row in work takes.
  static Index bytes_per_row(Index samples, double rate_hz, Index components);

 private:
  Device& device_;
  std::vector<Range> stretches_;
  Index components_;
  Index pool_;
  Index drift_block_;
  Polyphase drift_filter_;
  Index length_ = 0;
  std::vector<Index> starts_;
  std::vector<Piece> pieces_;
  Index beats_left_ = 0;
};

}  // namespace myelo
