// Makes a signal in which a contrast can be measured like any condition. In place of trials it holds
// stand-ins, one for each trial of the contrast's conditions, whose mean and standard error are those of the
// contrast.
#pragma once

#include "host/stats/contrast.hpp"
#include "host/stream/chain.hpp"

namespace myelo {

// One condition of a contrast, with the trials that it has stored.
struct ContrastTerm {
  std::string condition;
  double weight;
  ContrastTrialAxes axes;
  h5::Node signal;
};

std::vector<WeightedTrials> weighted_trials(const std::vector<ContrastTerm>& terms);
// The samples that all terms have stored, counted from the stimulus.
Range shared_times(const std::vector<ContrastTerm>& terms);
// Describes a signal that holds the stand-ins end to end, in the channels that all terms have. Each has an
// event with the label `name`. `run` only lends its name. Throws a DataError if the terms cannot be combined.
JobInput contrast_input(const std::vector<ContrastTerm>& terms, const std::string& name, const Run& run);
// Writes the stand-ins into the chain's signal, which must have been made for contrast_input().
void fill_contrast_signal(const std::vector<ContrastTerm>& terms, Chain& chain);

}  // namespace myelo
