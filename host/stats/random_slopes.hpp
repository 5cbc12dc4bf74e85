// A Bayesian regression whose slopes vary between participants, fitted by Gibbs sampling.
#pragma once

#include "host/support/matrix.hpp"
#include "kernels/device.hpp"

namespace myelo {

// The data for the model y = sum over predictors of slope * x, plus noise of one common variance. Each
// participant's slope is normally distributed around a group mean, which may depend linearly on a covariate.
// All priors are flat, including those of the variances, as in Mplus.
struct SlopeData {
  std::vector<Matrix> products;    // for each participant, the cross-product matrix of (y, x1, x2, ...)
  Index observations = 0;          // over all participants
  std::vector<double> covariates;  // one for each participant, or empty
};

struct Sampling {
  Index chains = 4;
  Index draws = 4000;  // kept from each chain, after a burn-in of a quarter as many
  std::uint64_t seed = 0;
};

struct Posterior {
  double median, deviation, low_95, high_95;
  double p;  // the share of draws on the opposite side of 0 from the median
  double r_hat, effective_draws;
};

// `given` is chains x draws. R-hat and the effective sample size are computed from chains split in half, the
// latter with Geyer's initial monotone sequence.
Posterior summarise_draws(const Matrix& given);

struct SlopeFit {
  struct Slope {
    // The group mean, its change per unit of the covariate, and the standard deviation between participants.
    Posterior mean, per_covariate, spread;
  };
  std::vector<Slope> slopes;
  Posterior residual_deviation{};
  double effective_parameters = 0;
  std::vector<double> dic;  // each chain's deviance information criterion, given the participants' slopes
};

// The fewest participants for which the flat priors give a posterior with a finite mean.
inline Index least_slope_participants(bool with_covariate) { return with_covariate ? 6 : 5; }

SlopeFit sample_slopes(Device& device, const SlopeData& data, Sampling sampling, std::uint64_t stream);

}  // namespace myelo
