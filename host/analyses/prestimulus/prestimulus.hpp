// The analysis `prestimulus`: how each trial's amplitude depends on the alpha and beta rhythms just before
// its stimulus. A trial's "state" is the logarithm of a rhythm's mean envelope in that time.
#pragma once

#include <array>
#include <optional>

#include "host/analyses/common/sites.hpp"
#include "host/group/cohort.hpp"
#include "host/group/group_view.hpp"
#include "host/group/kept_trials.hpp"
#include "host/group/study_results.hpp"
#include "host/recipe/analysis.hpp"
#include "host/recipe/recipe.hpp"
#include "host/results/arrays.hpp"
#include "host/results/results_file.hpp"
#include "host/signal/design.hpp"
#include "host/signal/envelopes.hpp"
#include "host/support/fields.hpp"
#include "host/support/numeric.hpp"
#include "host/support/prose.hpp"
#include "host/support/rows.hpp"

namespace myelo {

enum class Rhythm { alpha, beta };
inline Strings words_of(Rhythm /*type*/) { return {"alpha", "beta"}; }
inline constexpr std::array rhythms{Rhythm::alpha, Rhythm::beta};

struct PrestimulusSettings {
  SiteSettings sites;
  Span window_ms{-200, -10};
  Band alpha_hz{8, 13};
  Band beta_hz{18, 23};

  void fields(Fields& field) {
    sites.site_fields(field);
    field("window_ms", window_ms, "The time before the stimulus, of what the step windows has kept.");
    field("alpha_hz", alpha_hz, "The first band.").at_least(0.1);
    field("beta_hz", beta_hz, "The second band.").at_least(0.1);
    sites.trial_fields(field);
  }
};

// One participant's data for one site of stimulation, such as the median nerve.
struct SiteData {
  const Result* result;
  StoredCca cca;
  // One for each trial that was not rejected. With runs = "first", only the first run counts.
  std::vector<double> amplitudes;

  // Reads this part of those same trials, and subtracts the mean of each.
  KeptTrials windows(Span window_ms) const;
};

class Prestimulus : public AnalysisWith<PrestimulusSettings> {
 public:
  const char* title() const override { return "Pre-stimulus state"; }
  std::vector<TableInfo> tables() const override;

  void check(const Recipe& recipe) const override;
  void compute(const Cohort& cohort) const override;
  void show(const GroupView& view) const override;
  Prose describe(const StudyResults& study) const override;

  // `results` are one participant's. Returns nothing if the site lacks a CCA component, or has fewer than two
  // trials, or a trial without an amplitude.
  std::optional<SiteData> site_data(const Recipe& recipe, const std::vector<Result>& results,
                                    Index site) const;
  BandEnvelopes envelopes(Device& device, const KeptTrials& kept, Rhythm rhythm) const;
};

}  // namespace myelo
