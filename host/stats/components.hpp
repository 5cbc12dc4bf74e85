// The CCA component that carries a potential: fitted on all trials, and again with each fold held out.
#pragma once

#include "host/spatial/cca.hpp"
#include "host/stats/peak.hpp"

namespace myelo {

struct ComponentRule {
  Range search;  // samples from the stimulus
  int polarity = -1;
  double half_window_ms = 5;   // CCA is trained this far either side of the guide's peak
  double artifact_end_ms = 0;  // but not on interpolated samples
  Index folds = 5;
  std::optional<Range> window{};  // in place of that
  Index candidates = 1;           // of these, the one that gives most of the guide's peak is taken
  std::vector<double> guide{};    // the guide as weights of the channels; needed for over one candidate
  // In place of that: the one whose pattern is best explained by a dipole. Each matrix has the fields of one
  // place, as rows over the channels.
  std::vector<Matrix> dipoles{};
  // By hand, and so only for the fit on all trials:
  std::optional<Index> centre{};
  std::optional<Index> component{};  // but this for all fits
  bool flip = false;
  bool faint_guide = false;  // its peak may be noise, so its whole course in the search gives the sign
};

struct Components {
  CcaFit fit;    // with the sign rule applied
  Range window;  // that it was trained on
  Index automatic = 0;
  Index component = 0;
  Matrix fold_filters;  // for each fold, the filter fitted without it
  Traces fitted;
  Traces held_out;
  std::vector<Index> held_out_times;  // for each trial, the peak of the other folds
  bool sign_in_doubt = false;
};

// `epochs` is channels x (trials x guide.times). The guide's peak centres the training window.
// Throws a DataError if the rank is too low for the component.
Components find_components(Device& device, Rows<const float> epochs, const Traces& guide,
                           const ComponentRule& rule);

}  // namespace myelo
