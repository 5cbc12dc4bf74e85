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
  Strings dropped;  // columns that earlier ones already span
  double group_deviation = 0;
  double residual_deviation = 0;
  double deviance = 0;  // or the REML criterion
  bool singular = false;
};

enum class Likelihood { restricted, full };

// `groups` gives each observation's group, from 0 and without gaps. Throws a DataError if the data cannot
// determine the model.
MixedModel fit_mixed_model(const Design& design, const std::vector<double>& response,
                           const std::vector<Index>& groups, Likelihood likelihood);

}  // namespace myelo
