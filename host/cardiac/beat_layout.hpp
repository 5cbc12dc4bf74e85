// Where PCA-OBS cuts each heartbeat out of the signal, and where it subtracts each fit.
#pragma once

#include "kernels/device.hpp"

namespace myelo {

struct BeatLayout {
  // Whole beats that follow each other, and the place among the pieces of the first of them.
  struct Series {
    Range beats;
    Index first_piece = 0;
  };

  Index length = 0;             // of a window: about one median interval, centred on the R-peak
  std::vector<Index> starts;    // of the windows that lie whole in their stretch
  Index first_training = 0;     // the basis is learnt from this one of them on
  std::vector<Piece> pieces;    // what is subtracted
  std::vector<double> beat_in;  // for each piece: 1 if it is a beat, 0 if it only anchors a bridge at zero
  std::vector<Series> series;
  Index beats_left = 0;  // those that stay in the signal
};

// `r_peaks` ascend in both.

// As Nierula et al. did: fits meet midway between beats, and a beat without a whole window is passed over.
// `taper` is that of Piece.
BeatLayout published_layout(const std::vector<Index>& r_peaks, const std::vector<Range>& stretches,
                            double taper);

// Fits stop short of each other, and a smooth bridge joins them, so the estimate has no step anywhere. A beat
// without a whole window gets a piece too.
BeatLayout seamless_layout(const std::vector<Index>& r_peaks, const std::vector<Range>& stretches,
                           double rate_hz);

}  // namespace myelo
