// For the analyses of single trials at one site of stimulation, or at two.
#pragma once

#include <cmath>

#include "host/measure/epochs.hpp"
#include "host/recipe/analysis.hpp"
#include "host/recipe/recipe.hpp"
#include "host/results/results_file.hpp"
#include "host/results/trial_table.hpp"
#include "host/simulate/preset.hpp"
#include "host/support/fields.hpp"

namespace myelo {

struct SiteSettings {
  enum class Runs { all, first };
  friend Strings words_of(Runs /*type*/) { return {"all", "first"}; }

  Strings potentials;
  Strings conditions;
  double long_from_ms = 575;
  Runs runs = Runs::all;

  // In two parts, so that an analysis can list its own keys between them.
  void site_fields(Fields& field);
  void trial_fields(Fields& field);
  // Throws a UsageError. `nerves` is a further potential for each site, or empty.
  void check(const Recipe& recipe, const Analysis& analysis, const Strings& nerves = {}) const;
};

// The column of the trial table that stands for a potential: of its CCA component if it has one, and each
// trial's own extreme if the recipe asks for that.
std::string amplitude_column(const Potential& potential);

// One participant's trials at all sites: run by run, in order of time.
struct SiteTrials {
  SiteTrials(const std::vector<Result>& results, const SiteSettings& settings);

  struct Trial {
    Index site;
    const TrialRow* row;
    bool follows = false;  // directly on the one before, in the same run
  };

  const TrialTable table;
  std::vector<Trial> trials;
  double interval_ms = NAN;  // the median from one stimulus to the next
  bool has_long_interval = false;
};

}  // namespace myelo
