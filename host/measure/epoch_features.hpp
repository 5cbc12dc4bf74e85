// Statistics of each single epoch, such as its range and its kurtosis.
#pragma once

#include "host/measure/epochs.hpp"

namespace myelo {

// For each of `rows`, a matrix of features x trials. The namespace `feature` names the features. `bins` is
// the size of the histogram from which an epoch's improbability is computed; 0 leaves that feature out.
std::vector<Matrix> epoch_features(const Chain& chain, const Epochs& epochs, const std::vector<Index>& rows,
                                   Index bins);

}  // namespace myelo
