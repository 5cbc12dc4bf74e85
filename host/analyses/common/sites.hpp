// Settings and trials for the analyses of single trials at one or two sites of stimulation, such as the
// median and the tibial nerve. Each site has one condition and one potential.
#pragma once

#include <cmath>

#include "host/recipe/analysis.hpp"
#include "host/recipe/recipe.hpp"
#include "host/results/results_file.hpp"
#include "host/results/trial_table.hpp"
#include "host/support/fields.hpp"

namespace myelo {

struct SiteSettings {
  enum class Runs { all, first };
  friend Strings words_of(Runs /*type*/) { return {"all", "first"}; }

  Strings potentials;
  Strings conditions;
  double long_from_ms = 575;
  Runs runs = Runs::all;

  // The settings are listed in two parts, so that an analysis can put its own between them.
  void site_fields(Fields& field);
  void trial_fields(Fields& field);
  // Throws a UsageError if the settings do not fit the recipe. `nerves` names a nerve potential for each
  // site, or is empty.
  void check(const Recipe& recipe, const Analysis& analysis, const Strings& nerves = {}) const;
};

// The column of the trial table that holds a potential's single-trial amplitudes. It is that of the CCA
// component if there is one, and that of each trial's own peak if the recipe sets trial_peak_ms.
std::string amplitude_column(const Potential& potential);

// One participant's trials at all sites: run by run, in order of time.
struct SiteTrials {
  SiteTrials(const std::vector<Result>& results, const SiteSettings& settings);

  struct Trial {
    Index site;            // an index into the settings' conditions
    const TrialRow* row;   // points into `table`
    bool follows = false;  // whether it comes directly after the previous trial, in the same run
  };

  const TrialTable table;
  std::vector<Trial> trials;
  double interval_ms = NAN;  // the median time from one stimulus to the next
  bool has_long_interval = false;
};

}  // namespace myelo
