// The analysis `connectivity`: directed links between channels, from a multivariate autoregressive (MVAR)
// model of the grand average, or from one for each participant.
#pragma once

#include <cmath>
#include <optional>

#include "host/analyses/common/regions.hpp"
#include "host/group/cohort.hpp"
#include "host/group/group_view.hpp"
#include "host/group/study_results.hpp"
#include "host/recipe/analysis.hpp"
#include "host/recipe/channel_set.hpp"
#include "host/recipe/recipe.hpp"
#include "host/results/column_help.hpp"
#include "host/signal/design.hpp"
#include "host/stats/t_test.hpp"
#include "host/support/fields.hpp"
#include "host/support/numeric.hpp"
#include "host/support/prose.hpp"
#include "host/support/rows.hpp"

namespace myelo {

struct ConnectivitySettings {
  enum class Fit { average, trials };
  friend Strings words_of(Fit /*type*/) { return {"average", "trials"}; }

  std::string chain;
  std::string condition;
  ChannelSet channels = ChannelSet::of({"*"});
  ChannelSet regions;
  Span window_ms;
  Fit fit = Fit::trials;
  std::optional<Index> order;
  Index most_order = 10;
  Band band_hz{0.5, 60};
  Index frequencies = 60;
  Index surrogates = 1000;
  double percentile = 95;

  void fields(Fields& field) {
    field("chain", chain, "The chain.").required();
    field("condition", condition, "The condition.").required();
    field("channels", channels, "The channels and @groups of the model; * for all.");
    field("regions", regions, "@groups whose channels' flows are averaged.");
    field("window_ms", window_ms, "The time that is modelled, without its last sample.").required();
    field("fit", fit,
          "One model of the grand average, or one for each participant from what the step windows has kept.");
    field("order", order, "The number of lags.").or_word("aic").between(1, 100);
    field("most_order", most_order, "The highest that AIC may choose.")
        .between(1, 100)
        .only(!order, "while order is aic");
    field("band_hz", band_hz, "The lowest and highest frequency.").at_least(0);
    field("frequencies", frequencies, "How many, evenly spaced.").between(2, 2000);
    field("surrogates", surrogates, "Surrogates of each model.").between(19, 1e6);
    field("percentile", percentile, "A link counts at a frequency if it exceeds this share of them.")
        .in("%")
        .between(50, 99.999);
  }
};

// Generalised partial directed coherence (gpdc) shows only direct links. Directed coherence (dc) also shows
// links that pass through other channels.
enum class Coherence { gpdc, dc };
inline Strings words_of(Coherence /*type*/) { return {"gpdc", "dc"}; }

// A model with fewer samples than this for each coefficient gets a warning.
inline constexpr double least_samples_per_coefficient = 10;

struct MvarRow {
  static constexpr const char* file = "mvar.tsv";
  static constexpr const char* about = "One row for each model that was fitted.";

  std::string analysis{}, model{};
  Index channels = 0, rank = 0, trials = 0, samples = 0, order = 0;
  double samples_per_coefficient = NAN, spectral_radius = NAN;
  bool stable = false;
  double whiteness_p = NAN;

  void fields(Fields& field) {
    field("analysis", analysis, column_help::analysis);
    field("model", model, "The participant, or `average`.");
    field("channels", channels, "The number of its channels.");
    field("rank", rank, "How many of them are independent.");
    field("trials", trials, "The number of trials.");
    field("samples", samples, "The number of samples that it predicts.");
    field("order", order, "The number of lags.");
    field("samples_per_coefficient", samples_per_coefficient,
          "Samples for each coefficient of a channel. Under 10 are too few.");
    field("spectral_radius", spectral_radius, "The size of its largest pole.");
    field("stable", stable, "Whether that is below 1.");
    field("whiteness_p", whiteness_p, "A small value says that the residuals are not white.");
  }
};

struct LinkRow {
  static constexpr const char* file = "links.tsv";
  static constexpr const char* about = "One row for each measure and each ordered pair of channels.";

  std::string analysis{};
  Coherence measure = Coherence::gpdc;
  std::string driver{}, target{};
  double models = 0, mean = NAN, significant_share = NAN, excess_square = NAN, t = NAN, p = NAN, q = NAN;

  void fields(Fields& field) {
    field("analysis", analysis, column_help::analysis);
    field("measure", measure, "gpdc, generalised partial directed coherence; or dc, directed coherence.");
    field("driver", driver, "The channel that the link comes from.");
    field("target", target, "The channel that it goes to.");
    field("models", models, "The number of models that have both.");
    field("mean", mean, "Its mean size over the band and the models.");
    field("significant_share", significant_share,
          "The share of the frequencies and models in which it exceeds the surrogates.");
    field("excess_square", excess_square, "Its mean square over the band, less that of the surrogates.");
    field("t", t, "The statistic of the t-test of that excess over the models.");
    field("p", p, "The one-sided p-value of that test.");
    field("q", q, "The false discovery rate over all links.");
  }
};

struct FlowRow {
  static constexpr const char* file = "flows.tsv";
  static constexpr const char* about = "One row for each channel and region.";

  std::string analysis{};
  Region region{};
  TTest outflow{}, inflow{};

  void fields(Fields& field) {
    field("analysis", analysis, column_help::analysis);
    region.fields(field);
    field("outflow", outflow.mean,
          "The sum of the significant dc to all other channels, as a mean over the band and the models.");
    field("outflow_se", outflow.standard_error, "Its standard error over the models.");
    field("inflow", inflow.mean, "The sum of the significant gpdc from all other channels, as such a mean.");
    field("inflow_se", inflow.standard_error, "Its standard error over the models.");
  }
};

class Connectivity : public AnalysisWith<ConnectivitySettings> {
 public:
  const char* title() const override { return "Connectivity"; }
  Index repetitions() const override { return settings.surrogates; }
  std::vector<TableInfo> tables() const override {
    return {table_info<MvarRow>(), table_info<LinkRow>(), table_info<FlowRow>()};
  }
  std::optional<std::string> shown_chain() const override { return settings.chain; }

  void check(const Recipe& recipe) const override;
  void compute(const Cohort& cohort) const override;
  void show(const GroupView& view) const override;
  Prose describe(const StudyResults& study) const override;
};

}  // namespace myelo
