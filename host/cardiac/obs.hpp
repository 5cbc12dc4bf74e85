// Removes the heartbeat from each channel by an optimal basis set (PCA-OBS): the mean beat and its leading
// principal components, together called the shapes, are fitted to every beat and subtracted.
#pragma once

#include <map>
#include <mutex>
#include "host/cardiac/beat_layout.hpp"
#include "host/cardiac/drift_filter.hpp"
#include "kernels/buffer.hpp"

namespace myelo {

struct ObsSettings {
  Index components = 4;
  bool scaled = true;  // fit each beat separately; if false, every beat gets the mean of all fits
  double taper = 0;    // the share of each fit that a Tukey window fades; published form only
  // Adds the mean beat's derivative to the basis, so that a fit can shift by a fraction of a sample.
  bool fine_timing = false;
  // If true, the form of Nierula et al.: fits are made to the unfiltered signal, and leave steps where they
  // meet. If false, the seamless form: fits are made to the high-passed signal, and are joined smoothly.
  bool published = false;
  // The mains frequencies in the signal. The seamless form keeps them out of the shapes; otherwise the hum
  // would be interrupted between every two fits.
  std::vector<double> mains_hz{};
};

// A cache of one signal's shapes, which are the costly part of OBS and can serve different numbers of
// components. The key is (published form or not, number of candidate components, row).
using BeatShapes = std::map<std::tuple<bool, Index, Index>, Buffer<double>>;

class Obs {
 public:
  // `r_peaks` ascend. Throws a DataError if too few beats have a whole window.
  Obs(Device& device, const std::vector<Index>& r_peaks, std::vector<Range> stretches, double rate_hz,
      const ObsSettings& settings);

  // Cleans `signal` (channels x samples) in place, `rows_at_once` rows at a time. A row's result does not
  // depend on the others. `known` is an optional cache, in which row 0 of `signal` has the number
  // `first_row`.
  void remove(Rows<float> signal, Index rows_at_once, BeatShapes* known = nullptr, Index first_row = 0) const;

  // The windows that the basis is learnt from.
  Windows training_windows() const {
    return {std::span(layout_.starts).subspan(layout_.first_training), layout_.length};
  }
  // For each channel, a matrix of (components + 1) x window length, with one more row for fine timing. Its
  // rows are orthonormal, have zero mean, and span the mean beat and its leading principal components. Rows
  // beyond the rank are zero.
  Buffer<double> basis(Rows<const float> high_passed) const;

  // The number of beats that are not removed. In the published form, these include the beats too near the end
  // of a stretch for a complete window.
  Index beats_left() const { return layout_.beats_left; }
  // The number of components in use. The seamless form uses fewer than requested if there are few beats.
  Index components() const { return settings_.components; }
  // The estimated share of an evoked response that is removed with the heartbeat. Shapes learnt from few
  // beats also fit whatever else lies in those beats.
  double response_loss() const;
  // The bytes of device memory needed for each row that is being cleaned.
  static Index bytes_per_row(Index samples, double rate_hz, Index components);

 private:
  // The number of principal components that are computed, from which the final ones are chosen.
  Index candidates() const;
  // For each channel, (1 + candidates()) x window length: the mean beat, then the candidate components.
  Buffer<double> shapes(Rows<const float> high_passed) const;
  // Like shapes(), but reads and fills the cache `known` unless that is null.
  Buffer<double> known_shapes(Rows<const float> high_passed, BeatShapes* known, Index first_row) const;
  // channels x shapes x pieces: the weight of each shape in each piece that is subtracted.
  Buffer<double> piece_weights(Rows<const float> fitted, Stack<const double> basis) const;
  // Turns the result of shapes() into that of basis(). Changes `shapes`.
  Buffer<double> basis_from(Stack<double> shapes) const;

  Device& device_;
  std::vector<Range> stretches_;
  ObsSettings settings_;
  Index pool_;  // samples in a block of about 1 ms
  DriftFilter drift_;
  BeatLayout layout_;
  Index length_ = layout_.length;
  Buffer<double> mains_;            // orthonormal rows that span the mains in a window; may be empty
  mutable std::mutex known_mutex_;  // guards the BeatShapes cache, which threads share
};

}  // namespace myelo
