// A regression whose slopes vary between participants, by Gibbs sampling.
#pragma once

#include "host/support/matrix.hpp"
#include "kernels/device.hpp"

namespace myelo {

// y = the sum of slope * x, plus noise of one variance. A participant's slope is drawn around a mean, which
// may depend on a covariate. All priors are flat, those of the variances too, as in Mplus.
struct SlopeData {
  std::vector<Matrix> products;  // for each participant, the sums of products of (y, x...)
  Index observations = 0;
  std::vector<double> covariates;  // one for each, or none
};

struct Sampling {
  Index chains = 4;
  Index draws = 4000;  // kept from each, after a quarter as many
  std::uint64_t seed = 0;
};

struct Posterior {
  double median, deviation, low_95, high_95;
  double p;  // the share of draws on the other side of 0
  double r_hat, effective_draws;
};

// `draws` is chains x draws. R-hat and the effective number come from half chains, with Geyer's initial
// sequence.
Posterior summarise_draws(const Matrix& draws);

struct SlopeFit {
  struct Slope {
    Posterior mean, per_covariate, spread;  // the last as a standard deviation
  };
  std::vector<Slope> slopes;
  Posterior residual_deviation{};
  double effective_parameters = 0;
  std::vector<double> dic;  // of each chain, given the participants' own slopes
};

// So few leave the flat priors without a proper posterior mean.
inline Index least_slope_participants(bool with_covariate) { return with_covariate ? 6 : 5; }

SlopeFit sample_slopes(Device& device, const SlopeData& data, Sampling sampling, std::uint64_t stream);

}  // namespace myelo
