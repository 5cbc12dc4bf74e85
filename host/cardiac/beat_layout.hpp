// Plans the removal of heartbeats by PCA-OBS (fitting an optimal basis set to each beat): the window that is
// cut out around each R-peak, and the samples from which each fit is subtracted.
#pragma once

#include "kernels/device.hpp"

namespace myelo {

struct BeatLayout {
  // Consecutive beats that have complete windows and consecutive pieces.
  struct Series {
    Range beats;            // indices into `starts`
    Index first_piece = 0;  // the index into `pieces` of the first beat
  };

  Index length = 0;             // samples in a window: about one median RR interval, centred on the R-peak
  std::vector<Index> starts;    // the first sample of each window that lies wholly in its stretch
  Index first_training = 0;     // the basis is learnt from the windows from this index on
  std::vector<Piece> pieces;    // where each fit is subtracted
  std::vector<double> beat_in;  // for each piece: 1 for a beat, 0 for a piece that pins the estimate to zero
  std::vector<Series> series;
  Index beats_left = 0;  // the number of beats that are not removed
};

// Both functions take ascending `r_peaks`, in samples. `stretches` are the parts of the signal without
// breaks.

// The layout of Nierula et al.: fits meet midway between beats, and a beat without a complete window is
// skipped. `taper` is the share of each fit that a Tukey window fades in and out.
BeatLayout published_layout(const std::vector<Index>& r_peaks, const std::vector<Range>& stretches,
                            double taper);

// A layout in which fits stop short of each other and are joined by smooth interpolation, so that the
// estimated artifact has no steps. A beat without a complete window is removed too.
BeatLayout seamless_layout(const std::vector<Index>& r_peaks, const std::vector<Range>& stretches,
                           double rate_hz);

}  // namespace myelo
