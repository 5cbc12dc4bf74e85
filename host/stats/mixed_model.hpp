// Linear models with one random intercept, fitted and tested as by R's lme4 and lmerTest.
#pragma once

#include "host/stats/formula.hpp"
#include "host/support/fields.hpp"

namespace myelo {

struct Coefficient {
  std::string term{};
  double estimate = NAN, standard_error = NAN, df = NAN, t = NAN, p = NAN;

  void fields(Fields& field);
};

struct MixedModel {
  std::vector<Coefficient> coefficients;
  Strings dropped;             // design columns that were left out as linear combinations of earlier ones
  double group_deviation = 0;  // the standard deviation of the random intercepts
  double residual_deviation = 0;
  double deviance = 0;    // -2 log-likelihood; with Likelihood::restricted, the REML criterion
  bool singular = false;  // the groups' deviation is practically zero
};

// Restricted maximum likelihood (REML), or ordinary maximum likelihood.
enum class Likelihood { restricted, full };

// `groups` gives each observation's group, from 0 and without gaps. Throws a DataError if the data cannot
// determine the model.
MixedModel fit_mixed_model(const Design& design, const std::vector<double>& response,
                           const std::vector<Index>& groups, Likelihood likelihood);

}  // namespace myelo
