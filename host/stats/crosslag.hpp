// The cross-lagged model of single-trial amplitudes, at one site of stimulation or at two that alternate.
// Each amplitude is regressed on the previous one of its own site (autoregression), and on the latest one of
// the other site (cross-lag). These slopes are called paths, and they vary between participants.
#pragma once

#include "host/stats/random_slopes.hpp"
#include "host/support/error.hpp"
#include "host/support/fields.hpp"
#include "host/support/value.hpp"

namespace myelo {

// The Markov chains count as converged if R-hat is below this.
inline constexpr double converged_r_hat = 1.05;

struct SiteTrial {
  Index site = 0;          // an index into CrosslagStudy::sites
  double amplitude = NAN;  // NaN if the trial was dropped
  double nerve = NAN;      // the amplitude of the nerve potential in the same trial
  bool follows = false;    // whether it comes directly after the previous trial, in the same run
};

// One participant's trials.
struct TrialSeries {
  std::string participant;
  std::vector<SiteTrial> trials{};  // in order of time
  double covariate = NAN;
};

struct CrosslagStudy {
  Strings sites;            // the name of each site's amplitude, such as N20
  Strings nerves{};         // the name of each site's nerve potential, or empty
  std::string covariate{};  // the covariate's name, or empty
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
  Strings omissions;  // the models that could not be fitted, each with its cause
};

// For each of a run's ascending trial times, whether it lies at most 1.5 median intervals after the previous
// one. The first trial gets false.
std::vector<bool> follows_without_gap(const std::vector<double>& times);

// Fits the model `paths`, and its reduced forms that leave out some paths. Also fits the models `covariate`
// and `nerves` if the study has those data. Throws a DataError if there are too few participants for `paths`.
CrosslagResults fit_crosslag(Device& device, CrosslagStudy study, Sampling sampling);

}  // namespace myelo
