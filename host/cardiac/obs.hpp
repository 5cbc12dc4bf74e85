// Removing the heartbeat from each channel by an optimal basis set (PCA-OBS).
#pragma once

#include <map>
#include <mutex>
#include "kernels/buffer.hpp"

namespace myelo {

struct ObsSettings {
  Index components = 4;
  bool scaled = true;  // else every beat gets the mean of all beats' fits
  double taper = 0;    // see Piece
  bool fine_timing =
      false;  // the mean beat's slope joins the basis, which shifts it by a fraction of a sample
};

// The costly part of OBS for one signal, which serves any number of components. By the number of
// candidates, and the row.
using BeatShapes = std::map<std::pair<Index, Index>, Buffer<double>>;

class Obs {
 public:
  // `r_peaks` ascend. Throws a DataError if too few beats have a whole window.
  Obs(Device& device, const std::vector<Index>& r_peaks, std::vector<Range> stretches, double rate_hz,
      ObsSettings settings);

  // In place, `rows_at_once` at a time. A row's result does not depend on the others.
  // `known` may be null; its rows count from `first_row`.
  void remove(Rows<float> signal, Index rows_at_once, BeatShapes* known = nullptr, Index first_row = 0) const;

  // The windows that the basis is learnt from.
  Windows training_windows() const { return {std::span(starts_).subspan(1), length_}; }
  // For each row, (components + 1) x length, and one more with fine timing: orthonormal rows of zero mean
  // that span the mean beat and its leading variations. Rows beyond the rank are zero.
  Buffer<double> basis(Rows<const float> high_passed) const;
  void high_pass(Rows<const float> signal, Rows<float> out) const;

  // Beats too near the end of a stretch for a whole window. They stay in the signal.
  Index beats_left() const { return beats_left_; }
  // Device memory that each row in work takes.
  static Index bytes_per_row(Index samples, double rate_hz, Index components);

 private:
  Index candidates() const;
  // For each row: the mean beat, then as many of its leading variations.
  Buffer<double> shapes(Rows<const float> high_passed) const;
  Buffer<double> known_shapes(Rows<const float> signal, BeatShapes* known, Index first_row) const;
  Buffer<double> basis_from(Stack<double> shapes) const;

  Device& device_;
  std::vector<Range> stretches_;
  ObsSettings settings_;
  Index pool_;
  Index drift_block_;
  Polyphase drift_filter_;
  Index length_ = 0;
  std::vector<Index> starts_;
  std::vector<Piece> pieces_;
  Index beats_left_ = 0;
  mutable std::mutex known_mutex_;  // lanes share the BeatShapes
};

}  // namespace myelo
