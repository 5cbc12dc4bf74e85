// Makes a signal in which a contrast can be measured like any condition. A contrast is a weighted sum of
// averages, and has no trials. So each trial of its conditions gives one stand-in: the contrast's average,
// plus that trial's deviation from its own average. The deviations are scaled so that the stand-ins' standard
// error is exactly that of the contrast, the root of the sum of weight² × variance / trials.
#pragma once

#include "host/stream/chain.hpp"

namespace myelo {

// One condition of a contrast, with the trials that it has stored.
struct ContrastTerm {
  std::string condition;
  double weight;
  ContrastTrialAxes axes;
  h5::Node signal;
};

// The samples that all terms have stored, counted from the stimulus.
Range shared_times(const std::vector<ContrastTerm>& terms);
// Describes a signal that holds the stand-ins end to end, in the channels that all terms have. Each has an
// event with the label `name`. `run` only lends its name. Throws a DataError if the terms cannot be combined.
JobInput contrast_input(const std::vector<ContrastTerm>& terms, const std::string& name, const Run& run);
// Writes the stand-ins into the chain's signal, which must have been made for contrast_input().
void fill_contrast_signal(const std::vector<ContrastTerm>& terms, Chain& chain);

}  // namespace myelo
