// The two-level cross-lagged model of single-trial amplitudes at one site, or two that take turns.
#pragma once

#include "host/stats/random_slopes.hpp"
#include "host/support/error.hpp"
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

// Rows of the two tables, and what the user should know.
struct CrosslagResults {
  Value::List paths;
  Value::List comparisons;
  Notes notes;
};

// For each of a run's trials, whether it lies at most 1.5 typical intervals after the one before.
std::vector<bool> without_gap(const std::vector<double>& times);

// Fits the model `paths` and its reduced forms, and `covariate` and `nerves` where the study has those.
// Throws a DataError if there are too few participants for the first.
CrosslagResults fit_crosslag(Device& device, CrosslagStudy study, Sampling sampling);

}  // namespace myelo
