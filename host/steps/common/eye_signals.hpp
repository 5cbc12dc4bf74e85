// The sums of scalp channels that show eye movements, and how ICA's components follow them.
#pragma once

#include "host/recipe/channel_set.hpp"
#include "host/spatial/ica.hpp"
#include "host/stream/chain.hpp"
#include "host/support/matrix.hpp"

namespace myelo {

// Each matrix is fitted channels x 1, and all zero if its channels are bad or absent.
struct EyeWeights {
  Matrix blinks;   // the mean of the eye channels minus the mean of all channels
  Matrix glances;  // the difference of the side channels
};

// `rows` are the fitted channels. A name such as Fp1 also finds the channel EEG Fp1-REF.
EyeWeights eye_weights(const Chain& chain, const ChannelSet& eye_channels, const ChannelSet& side_channels,
                       const std::vector<Index>& rows);

// The standard deviation of a weighted sum of the channels. `weights` is fitted channels x 1.
double deviation_of_sum_uv(const IcaFit& fit, const Matrix& weights);

// Each component's absolute correlation with that sum. NaN if the weights are all zero.
std::vector<double> correlations_with(const IcaFit& fit, const Matrix& weights);

}  // namespace myelo
