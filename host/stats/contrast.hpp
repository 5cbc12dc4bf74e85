// The statistics of a contrast, which is a weighted sum of the averages of independent sets of trials.
//
// A contrast has no trials. So each trial of its conditions gives one "stand-in": the contrast's average,
// plus that trial's scaled deviation from its own average. The stand-ins' mean is the contrast, and their
// standard error is exactly the contrast's: the root of the sum of weight² × variance / trials.
#pragma once

#include "host/stats/detection.hpp"
#include "host/support/matrix.hpp"

namespace myelo {

struct WeightedTrials {
  double weight;
  Index trials;  // at least 2
};

// The factor on the deviations of one term's trials.
double stand_in_scale(const std::vector<WeightedTrials>& terms, std::size_t term);

// The one-sided p-value of the largest Welch statistic of the contrast over some points. `stand_ins` is
// trials x points, term after term. The trials' deviations are dealt to the terms at random, `deals.count`
// times. Sign flips would not do, as they miss how rough the variance of a rare condition is.
double contrast_p_value(Device& device, const Matrix& stand_ins, const std::vector<WeightedTrials>& terms,
                        int polarity, SignFlips deals);

}  // namespace myelo
