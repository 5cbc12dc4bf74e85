// Finds the component of a canonical correlation analysis (CCA) that carries an evoked potential. It is
// fitted on all trials, and again with each cross-validation fold held out.
// The "guide" is the signal in which the potential is usually measured, such as one channel. Its peak places
// the training window and helps to choose the component and its sign.
#pragma once

#include "host/spatial/cca.hpp"
#include "host/stats/peak.hpp"

namespace myelo {

struct ComponentRule {
  Range search;                   // the search window for the peak, in samples from the stimulus
  int polarity = -1;              // 1 for a positive peak, -1 for a negative one
  double half_window_ms = 5;      // CCA is trained this far either side of the guide's peak
  double artifact_end_ms = 0;     // the training window is moved to start after this interpolated artifact
  Index folds = 5;                // trial i is in fold i mod folds
  std::optional<Range> window{};  // a fixed training window, instead of one around the guide's peak
  // Among this many leading components, the one that contributes most to the guide's peak is taken.
  Index candidates = 1;
  std::vector<double> guide{};  // the guide as channel weights; needed if candidates > 1
  // If not empty, the candidate whose pattern a dipole explains best is taken instead. Each matrix is the
  // lead field of one position, as orientations x channels.
  std::vector<Matrix> dipoles{};
  // Manual overrides. `centre` and `flip` apply only to the fit on all trials.
  std::optional<Index> centre{};     // the sample to use instead of the guide's peak
  std::optional<Index> component{};  // the component to take in every fit, counted from 0
  bool flip = false;                 // reverses the automatic sign
  // The guide's peak may be noise, so the sign comes from the guide's whole time course in the search window.
  bool faint_guide = false;
};

struct Components {
  CcaFit fit;                         // the fit on all trials, with signs set to match the potential
  Range window;                       // the training window of that fit, in samples from the stimulus
  Index automatic = 0;                // the component that the rule chose
  Index component = 0;                // the component in use, which differs if it was overridden
  Matrix fold_filters;                // folds x channels: the filter fitted without each fold
  Traces fitted;                      // every trial through the filter fitted on all trials
  Traces held_out;                    // every trial through the filter fitted without its fold
  std::vector<Index> held_out_times;  // for each trial, the peak time found in the other folds
  bool sign_in_doubt = false;         // neither the guide nor the component's shape settles the sign
};

// `epochs` is channels x (trials x guide.times). The guide's peak centres the training window.
// Throws a DataError if the rank is too low for the component.
Components find_components(Device& device, Rows<const float> epochs, const Traces& guide,
                           const ComponentRule& rule);

}  // namespace myelo
