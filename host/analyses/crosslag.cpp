// The analysis `crosslag`: how each trial's amplitude depends on that of the trial before, at the same site
// of stimulation and at the other.
#include <cmath>
#include <memory>

#include "host/analyses/common/sites.hpp"
#include "host/group/cohort.hpp"
#include "host/group/group_view.hpp"
#include "host/group/study_results.hpp"
#include "host/html/figures.hpp"
#include "host/html/table.hpp"
#include "host/recipe/analysis.hpp"
#include "host/recipe/recipe.hpp"
#include "host/results/column_help.hpp"
#include "host/results/results_file.hpp"
#include "host/results/source.hpp"
#include "host/stats/crosslag.hpp"
#include "host/support/error.hpp"
#include "host/support/fields.hpp"
#include "host/support/prose.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

struct CrosslagSettings {
  SiteSettings sites;
  Strings nerves;
  Index chains = 4;
  Index draws = 4000;

  void fields(Fields& field) {
    sites.site_fields(field);
    field("nerves", nerves, "A nerve potential for each site, which adds the model with nerve amplitudes.");
    sites.trial_fields(field);
    field("chains", chains, "Markov chains.").between(2, 64);
    field("draws", draws, "Kept from each, after a quarter as many that are not.").between(100, 1e6);
  }
};

struct PathRow {
  static constexpr const char* file = "crosslag.tsv";
  static constexpr const char* about =
      "One row for each parameter of each model. Amplitudes are detrended and z-scored.";

  std::string analysis{};
  CrosslagPath path{};

  void fields(Fields& field) {
    field("analysis", analysis, column_help::analysis);
    path.fields(field);
  }
};

struct DicRow {
  static constexpr const char* file = "crosslag_dic.tsv";
  static constexpr const char* about =
      "One row for the full model, and one for each that leaves out some paths.";

  std::string analysis{};
  CrosslagComparison comparison{};

  void fields(Fields& field) {
    field("analysis", analysis, column_help::analysis);
    comparison.fields(field);
  }
};

// A path is the effect of one amplitude on another. Its name is such as "N20 to next P40".
std::string path_name(const CrosslagPath& path) {
  return fmt::format("{} to {}{}{}", path.predictor.value_or(""), path.lag == 1 ? "next " : "", path.outcome,
                     path.is_mean() ? "" : ", " + path.parameter);
}

class Crosslag : public AnalysisWith<CrosslagSettings> {
  const char* title() const override { return "Cross-lagged paths"; }
  Index repetitions() const override { return settings.chains * settings.draws; }
  std::vector<TableInfo> tables() const override { return {table_info<PathRow>(), table_info<DicRow>()}; }

  void check(const Recipe& recipe) const override {
    settings.sites.check(recipe, *this, settings.nerves);
    const Strings& conditions = settings.sites.conditions;
    if (!recipe.conditions_from_labels() && recipe.conditions.named(conditions.front()).runs_name() !=
                                                recipe.conditions.named(conditions.back()).runs_name())
      fail<UsageError>("{} must alternate within one task", key("conditions"));
  }

  // Whether every site's nerve potential was detected in this participant. As in Stephani et al. (2022), only
  // such participants enter the model with nerve amplitudes.
  bool has_detected_nerves(const Cohort& cohort, const std::string& id) const {
    for (std::size_t site = 0; site < settings.nerves.size(); ++site) {
      const ParticipantRows peaks =
          cohort.potential_rows(settings.sites.conditions[site], settings.nerves[site], Source::recorded);
      if (peaks.of(id) == nullptr || !peaks.of(id)->detected) return false;
    }
    return !settings.nerves.empty();
  }

  void compute(const Cohort& cohort) const override {
    CrosslagStudy study{settings.sites.potentials, settings.nerves};
    cohort.each_member([&](const std::string& id, const std::vector<Result>& results) {
      const SiteTrials own(results, settings.sites);
      if (own.trials.empty()) return;
      TrialSeries& series =
          study.participants.emplace_back(TrialSeries{id, {}, own.has_long_interval ? 1.0 : 0.0});
      // The covariate is modelled only if the participants differ in it.
      if (series.covariate != study.participants[0].covariate) study.covariate = "long interval";
      const bool with_nerves = has_detected_nerves(cohort, id);
      for (const SiteTrials::Trial& trial : own.trials) {
        const auto amplitude = [&](const Strings& potentials) {
          return own.table.amplitude(
              *trial.row, amplitude_column(cohort.recipe.potentials.named(potentials[trial.site])));
        };
        series.trials.push_back(
            {trial.site, amplitude(study.sites), with_nerves ? amplitude(study.nerves) : NAN, trial.follows});
      }
    });
    if (study.participants.empty()) return;
    const CrosslagResults results =
        fit_crosslag(cohort.device, study, {settings.chains, settings.draws, cohort.seed()});
    for (const std::string& line : results.notes.lines) cohort.findings.notes.add("{}: {}", name, line);
    for (const std::string& line : results.omissions) add_once(cohort.findings.omissions, name + ": " + line);
    for (const CrosslagPath& path : results.paths) cohort.add_row(PathRow{name, path});
    for (const CrosslagComparison& comparison : results.comparisons) cohort.add_row(DicRow{name, comparison});
  }

  void show(const GroupView& view) const override {
    view.page.heading(3, name);
    std::vector<CrosslagPath> paths;
    for (const PathRow& row : view.rows<PathRow>(*this)) {
      if (!row.path.is_spread()) paths.push_back(row.path);
    }
    for (const std::string& model : distinct(paths, &CrosslagPath::model)) {
      const std::vector<CrosslagPath> own = rows_where(paths, &CrosslagPath::model, model);
      view.page.figure(
          interval_plot(distinct(own, path_name), column_of(own, &CrosslagPath::estimate),
                        column_of(own, &CrosslagPath::ci_low), column_of(own, &CrosslagPath::ci_high),
                        "Path coefficient"),
          {fmt::format("{}, model {}", name, model),
           "Posterior medians with 95 % credible intervals; a hollow dot's holds zero.", PathRow::file});
    }
    HtmlTable table;
    for (const CrosslagPath& path : paths) {
      table.add({{"Model", path.model},
                 {"Path", path_name(path)},
                 {"Estimate", path.estimate},
                 {"95 % interval", Cell::interval(path.ci_low, path.ci_high)},
                 {"R-hat", path.rhat},
                 {"Effective draws", path.ess},
                 {"n", path.n},
                 {"Trials", path.trials}},
                !(path.rhat < converged_r_hat));
    }
    view.page.table(table);
    HtmlTable reduced;
    for (const auto& [analysis, row] : view.rows<DicRow>(*this))
      reduced.add({{"Reduced model", row.model},
                   {"Effective parameters", row.effective_parameters},
                   {"DIC less that of all paths", row.dic_difference},
                   {"Monte Carlo error", row.dic_se}});
    view.page.table(reduced);
  }

  Prose describe(const StudyResults& study) const override {
    if (!study.findings.first_row<PathRow>(name)) return {};
    return {fmt::format(
        "Lag-1 paths of the detrended, z-scored amplitudes of {} were random slopes of a two-level model "
        "with flat priors, estimated by Gibbs sampling ({} chains of {} draws) and compared by DIC.",
        list_in_words(settings.sites.potentials), settings.chains, settings.draws)};
  }
};

}  // namespace

std::shared_ptr<Analysis> make_crosslag_analysis() { return std::make_shared<Crosslag>(); }

}  // namespace myelo
