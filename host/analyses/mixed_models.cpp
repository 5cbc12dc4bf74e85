// The analysis `mixed_models`: does the amplitude of a trial at one level of the pathway (nerve, spinal cord,
// cortex) predict its amplitude at the next level?
#include <fmt/format.h>

#include <cmath>
#include <memory>

#include "host/analyses/common/model_rows.hpp"
#include "host/group/cohort.hpp"
#include "host/group/group_view.hpp"
#include "host/group/study_results.hpp"
#include "host/html/table.hpp"
#include "host/recipe/analysis.hpp"
#include "host/recipe/consistency.hpp"
#include "host/recipe/recipe.hpp"
#include "host/results/column_help.hpp"
#include "host/results/results_file.hpp"
#include "host/results/source.hpp"
#include "host/results/trial_table.hpp"
#include "host/stats/formula.hpp"
#include "host/stats/mixed_model.hpp"
#include "host/stats/t_test.hpp"
#include "host/support/fields.hpp"
#include "host/support/prose.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

struct MixedModelSettings {
  Strings levels;
  Strings conditions;

  void fields(Fields& field) {
    field("levels", levels,
          "Columns of the trial table, such as N13_cca. Each is modelled on the one before.")
        .required();
    field("conditions", conditions, "Their conditions; the first is the reference.").required();
  }
};

struct MixedModelRow {
  static constexpr const char* file = "mixed_models.tsv";
  static constexpr const char* about = "One row for each term of each model. Amplitudes are z-scored.";

  std::string analysis{}, model{};
  ModelTerm term{};

  void fields(Fields& field) {
    field("analysis", analysis, column_help::analysis);
    field("model", model, "The model's formula, as lme4 would write it.");
    term.fields(field);
  }
};

// The trials of all participants that have an amplitude at two neighbouring levels. Each vector has one entry
// for each trial.
struct TrialPairs {
  std::vector<double> lower;        // the amplitude at the earlier level, which is the predictor
  std::vector<double> upper;        // the amplitude at the later level, which is the response
  std::vector<double> conditions;   // indices into the setting `conditions`
  std::vector<Index> participants;  // numbered from 0, without gaps
};

// The trials' conditions as a categorical variable. A condition without any trial is not one of its
// categories.
Variable condition_variable(const TrialPairs& pairs, const Strings& names) {
  Variable variable{pairs.conditions};
  for (Index i = 0; i < size_of(names); ++i) {
    if (!contains(pairs.conditions, static_cast<double>(i))) continue;
    std::replace(variable.values.begin(), variable.values.end(), static_cast<double>(i),
                 static_cast<double>(variable.levels.size()));
    variable.levels.push_back(names[i]);
  }
  return variable;
}

class MixedModels : public AnalysisWith<MixedModelSettings> {
  const char* title() const override { return "Mixed models"; }
  std::vector<TableInfo> tables() const override { return {table_info<MixedModelRow>()}; }

  void check(const Recipe& recipe) const override {
    require_conditions_with_trials(recipe, key("conditions"), settings.conditions);
    Strings columns;
    for (const Potential& potential : recipe.potentials) {
      for (const Source source : measured_sources) columns.push_back(source_label(potential.name, source));
    }
    require_known(key("levels"), settings.levels, columns);
  }

  void compute(const Cohort& cohort) const override {
    const Strings& levels = settings.levels;
    std::vector<TrialPairs> level_pairs(greater(1, size_of(levels)) - 1);
    cohort.each_member([&](const std::string& /*id*/, const std::vector<Result>& results) {
      const TrialTable table(rows_where(results, [&](const Result& result) {
        return contains(settings.conditions, result.summary.condition);
      }));
      for (std::size_t i = 0; i < level_pairs.size(); ++i) {
        TrialPairs& pairs = level_pairs[i];
        const Index participant = pairs.participants.empty() ? 0 : pairs.participants.back() + 1;
        for (const TrialRow& trial : table.rows) {
          const double lower_amplitude = table.amplitude(trial, levels[i]);
          const double upper_amplitude = table.amplitude(trial, levels[i + 1]);
          if (!std::isfinite(lower_amplitude) || !std::isfinite(upper_amplitude)) continue;
          pairs.lower.push_back(lower_amplitude);
          pairs.upper.push_back(upper_amplitude);
          pairs.conditions.push_back(static_cast<double>(index_of(settings.conditions, trial.condition)));
          pairs.participants.push_back(participant);
        }
      }
    });
    for (std::size_t i = 0; i < level_pairs.size(); ++i) {
      if (!level_pairs[i].upper.empty()) fit_pair(cohort, levels[i], levels[i + 1], level_pairs[i]);
    }
  }

  // Fits a model without the condition, and one with it if the trials come from at least two conditions.
  void fit_pair(const Cohort& cohort, const std::string& lower_name, const std::string& upper_name,
                const TrialPairs& pairs) const {
    const Variable condition = condition_variable(pairs, settings.conditions);
    const std::vector<Variable> variables{{z_scores(pairs.lower)}, condition};
    for (const std::string terms : {"", " * condition"}) {
      if (!terms.empty() && condition.levels.size() < 2) continue;
      Formula formula("y ~ x" + terms + " + (1 | participant)");
      formula.labels[0] = lower_name;
      const MixedModel model = fit_mixed_model(design_matrix(formula, variables, size_of(pairs.upper)),
                                               z_scores(pairs.upper), pairs.participants, Likelihood::full);
      const std::string text = fmt::format("{} ~ {}{} + (1 | participant)", upper_name, lower_name, terms);
      for (const Coefficient& coefficient : model.coefficients)
        cohort.add_row(MixedModelRow{
            name, text, {pairs.participants.back() + 1, size_of(pairs.upper), coefficient, model.singular}});
    }
  }

  void show(const GroupView& view) const override {
    view.page.heading(3, name);
    const std::vector<MixedModelRow> all = view.rows<MixedModelRow>(*this);
    for (const std::string& model : distinct(all, &MixedModelRow::model)) {
      const auto rows = rows_where(all, &MixedModelRow::model, model);
      if (rows.size() <= 2) continue;  // an intercept and a slope need no figure
      view.page.figure(
          coefficient_plot(
              rows, distinct(rows, [](const MixedModelRow& row) { return row.term.coefficient.term; })),
          {model,
           fmt::format("{} trials of {}. Bars are 95 % intervals; a hollow dot's holds zero.",
                       rows[0].term.trials, counted(rows[0].term.participants, "participant")),
           MixedModelRow::file});
    }
    HtmlTable table;
    for (const MixedModelRow& row : all) {
      const Coefficient& own = row.term.coefficient;
      table.add({{"Model", row.model},
                 {"Term", own.term},
                 {"Estimate", own.estimate},
                 {"SE", own.standard_error},
                 {"df", own.df},
                 {"t", own.t},
                 {"p", Cell::p_value(own.p)},
                 {"Singular", row.term.singular}});
    }
    view.page.table(table);
  }

  Prose describe(const StudyResults& study) const override {
    if (!study.findings.first_row<MixedModelRow>(name)) return {};
    return {
        fmt::format("The z-scored single-trial amplitudes {} were each modelled on the one before, with and "
                    "without condition (reference: {}), by maximum likelihood with a random intercept for "
                    "each participant and Satterthwaite's degrees of freedom (Kuznetsova et al., 2017).",
                    list_in_words(settings.levels), settings.conditions[0]),
        {lmer_test_citation}};
  }
};

}  // namespace

std::shared_ptr<Analysis> make_mixed_models_analysis() { return std::make_shared<MixedModels>(); }

}  // namespace myelo
