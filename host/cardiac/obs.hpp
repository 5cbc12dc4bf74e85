// Removing the heartbeat from each channel by an optimal basis set (PCA-OBS).
#pragma once

#include <map>
#include <mutex>
#include "host/cardiac/beat_layout.hpp"
#include "host/cardiac/drift_filter.hpp"
#include "kernels/buffer.hpp"

namespace myelo {

struct ObsSettings {
  Index components = 4;
  bool scaled = true;  // else every beat gets the mean of all beats' fits
  double taper = 0;    // see Piece; for the published form
  bool fine_timing =
      false;  // the mean beat's slope joins the basis, which shifts it by a fraction of a sample
  // The authors' form: fits to the unfiltered signal, which meet in steps. Else they are to the high-passed
  // signal, and are joined smoothly.
  bool published = false;
  // The lines in the signal. They are kept out of the shapes, or the fits would cut them at every seam.
  std::vector<double> mains_hz{};
};

// The costly part of OBS for one signal, which serves any number of components. By whether the form
// is the published one, the number of candidates, and the row.
using BeatShapes = std::map<std::tuple<bool, Index, Index>, Buffer<double>>;

class Obs {
 public:
  // `r_peaks` ascend. Throws a DataError if too few beats have a whole window.
  Obs(Device& device, const std::vector<Index>& r_peaks, std::vector<Range> stretches, double rate_hz,
      const ObsSettings& settings);

  // In place, `rows_at_once` at a time. A row's result does not depend on the others.
  // `known` may be null; its rows count from `first_row`.
  void remove(Rows<float> signal, Index rows_at_once, BeatShapes* known = nullptr, Index first_row = 0) const;

  // The windows that the basis is learnt from.
  Windows training_windows() const {
    return {std::span(layout_.starts).subspan(layout_.first_training), layout_.length};
  }
  // For each row, (components + 1) x length, and one more with fine timing: orthonormal rows of zero mean
  // that span the mean beat and its leading variations. Rows beyond the rank are zero.
  Buffer<double> basis(Rows<const float> high_passed) const;

  // The beats that stay in the signal. In the published form, those too near an end for a whole window.
  Index beats_left() const { return layout_.beats_left; }
  // As many as were asked for, or in the seamless form as many as the beats can afford.
  Index components() const { return settings_.components; }
  // Shapes that are learnt from few beats also describe whatever else lies in those beats. This is the share
  // of a response that they take with them.
  double response_loss() const;
  // Device memory that each row in work takes.
  static Index bytes_per_row(Index samples, double rate_hz, Index components);

 private:
  Index candidates() const;
  // For each row: the mean beat, then as many of its leading variations.
  Buffer<double> shapes(Rows<const float> high_passed) const;
  Buffer<double> known_shapes(Rows<const float> high_passed, BeatShapes* known, Index first_row) const;
  // rows x shapes x pieces
  Buffer<double> piece_weights(Rows<const float> fitted, Stack<const double> basis) const;
  Buffer<double> basis_from(Stack<double> shapes) const;

  Device& device_;
  std::vector<Range> stretches_;
  ObsSettings settings_;
  Index pool_;
  DriftFilter drift_;
  BeatLayout layout_;
  Index length_ = layout_.length;
  Buffer<double> mains_;            // orthonormal rows that span the mains in a window; empty without any
  mutable std::mutex known_mutex_;  // lanes share the BeatShapes
};

}  // namespace myelo
