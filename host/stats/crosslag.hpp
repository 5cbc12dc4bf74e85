// The two-level cross-lagged model of single-trial amplitudes at one site, or two that take turns.
#pragma once

#include "host/stats/random_slopes.hpp"
#include "host/support/error.hpp"
#include "host/support/fields.hpp"
#include "host/support/value.hpp"

namespace myelo {

struct SiteTrial {
  Index site = 0;
  double amplitude = NAN;  // NaN if the trial was dropped
  double nerve = NAN;
  bool follows = false;  // directly on the one before, in the same run
};

struct TrialSeries {
  std::string participant;
  std::vector<SiteTrial> trials{};  // in order of time
  double covariate = NAN;
};

struct CrosslagStudy {
  Strings sites;
  Strings nerves{};         // one for each site, or none
  std::string covariate{};  // its name, if there is one
  std::vector<TrialSeries> participants{};
};

// The posterior of one parameter of one model.
struct CrosslagPath {
  static constexpr const char* mean = "mean";
  static constexpr const char* between_participants = "sd_between";
  static constexpr const char* residual = "sd_residual";

  std::string model{}, outcome{};
  std::optional<std::string> predictor{};  // empty for the residual, as is the lag
  std::optional<Index> lag{};
  std::string parameter{};  // one of the three above, or "per" and the covariate's name
  double estimate = NAN, sd = NAN, ci_low = NAN, ci_high = NAN, p = NAN, rhat = NAN, ess = NAN;
  Index n = 0, trials = 0;

  void fields(Fields& field);
  bool is_mean() const { return parameter == mean; }
  bool is_spread() const { return parameter == between_participants || parameter == residual; }
};

// How well the model does without some of its paths, by the deviance information criterion (DIC).
struct CrosslagComparison {
  std::string model{};
  double effective_parameters = NAN, dic = NAN, dic_se = NAN, dic_difference = NAN;

  void fields(Fields& field);
};

struct CrosslagResults {
  std::vector<CrosslagPath> paths;
  std::vector<CrosslagComparison> comparisons;
  Notes notes;
};

// For each of a run's trials, whether it lies at most 1.5 typical intervals after the one before.
std::vector<bool> without_gap(const std::vector<double>& times);

// Fits the model `paths` and its reduced forms, and `covariate` and `nerves` where the study has those.
// Throws a DataError if there are too few participants for the first.
CrosslagResults fit_crosslag(Device& device, CrosslagStudy study, Sampling sampling);

}  // namespace myelo
