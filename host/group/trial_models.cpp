// Mixed models of each level's single-trial amplitude on that of the level before.
#include "host/group/analyses.hpp"
#include "host/stats/mixed_model.hpp"
#include "host/stats/t_test.hpp"

namespace myelo {
namespace {

struct TrialPairs {
  std::vector<double> lower;
  std::vector<double> upper;
  std::vector<double> conditions;  // indices of the recipe's list
  std::vector<Index> participants;
};

// Only the conditions that occur are levels.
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

void fit_pair(const Cohort& cohort, const Value::Member& analysis, const std::string& lower_name,
              const std::string& upper_name, const TrialPairs& pairs) {
  const std::vector<Variable> variables{{z_scores(pairs.lower)},
                                        condition_variable(pairs, analysis.value["conditions"].texts())};
  for (const std::string terms : {"", " * condition"}) {
    if (!terms.empty() && variables[1].levels.size() < 2) continue;
    Formula formula("y ~ x" + terms + " + (1 | participant)");
    formula.labels[0] = lower_name;
    const MixedModel model = fit_mixed_model(design_matrix(formula, variables, size_of(pairs.upper)),
                                             z_scores(pairs.upper), pairs.participants, Likelihood::full);
    for (const Coefficient& coefficient : model.coefficients) {
      Value::Table row{{"analysis", analysis.key},
                       {"model", fmt::format("{} ~ {}{} + (1 | participant)", upper_name, lower_name, terms)},
                       {"n", pairs.participants.back() + 1},
                       {"trials", size_of(pairs.upper)}};
      const Value cells = coefficient.row();
      row.insert(row.end(), cells.table().begin(), cells.table().end());
      row.push_back({"singular", model.singular});
      cohort.add_row("mixed_models.tsv", row);
    }
  }
}

}  // namespace

void add_mixed_models(const Cohort& cohort, const Value::Member& analysis) {
  const Strings levels = analysis.value["levels"].texts();
  const Strings conditions = analysis.value["conditions"].texts();
  std::vector<TrialPairs> all(greater(1, size_of(levels)) - 1);
  cohort.each_member([&](const SubjectSession& /*subject*/, std::vector<Entry> entries) {
    std::erase_if(entries, [&](const Entry& entry) { return !contains(conditions, entry.condition()); });
    const TrialTable table(entries);
    for (std::size_t i = 0; i < all.size(); ++i) {
      TrialPairs& pairs = all[i];
      const Index participant = pairs.participants.empty() ? 0 : pairs.participants.back() + 1;
      for (const Value& trial : table.rows) {
        if (!trial[levels[i]].is_number() || !trial[levels[i + 1]].is_number()) continue;
        pairs.lower.push_back(trial[levels[i]].number());
        pairs.upper.push_back(trial[levels[i + 1]].number());
        pairs.conditions.push_back(static_cast<double>(index_of(conditions, trial["condition"].text())));
        pairs.participants.push_back(participant);
      }
    }
  });
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (!all[i].upper.empty()) fit_pair(cohort, analysis, levels[i], levels[i + 1], all[i]);
  }
}

}  // namespace myelo
