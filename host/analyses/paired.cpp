// The analysis `paired`: paired t-tests of each potential's measures between two conditions or two sessions.
#include "host/analyses/common/comparisons.hpp"
#include "host/analyses/common/shared_sources.hpp"
#include "host/recipe/consistency.hpp"

namespace myelo {
namespace {

struct PairedSettings {
  Strings conditions;
  Strings sessions;

  void fields(Fields& field) {
    field("conditions", conditions,
          "Two conditions, compared for every potential that both have: the second less the first. With "
          "sessions, "
          "those in which the sessions are compared; if empty, all.");
    field("sessions", sessions,
          "Two sessions that are compared in place of conditions: the first less the second.");
  }
};

class Paired : public AnalysisWith<PairedSettings> {
  const char* title() const override { return "Paired comparisons"; }
  std::vector<TableInfo> tables() const override { return {table_info<ComparisonRow>()}; }
  Strings sessions() const override { return settings.sessions; }

  void check(const Recipe& recipe) const override {
    if (settings.sessions.empty()) return require_condition_count(recipe, *this, settings.conditions, 2);
    require_conditions(recipe, key("conditions"), settings.conditions);
    require_two(key("sessions"), settings.sessions);
  }

  void compute(const Cohort& cohort) const override {
    if (!settings.sessions.empty()) return compare_sessions(cohort);
    const Strings& conditions = settings.conditions;
    each_shared_source(
        cohort, conditions,
        [&](const std::string& potential, Source source, const std::vector<ConditionRows>& pairs) {
          add_tests(
              cohort, pairs, -1,
              {.potential = potential, .source = source, .first = conditions[0], .second = conditions[1]});
        });
  }

  // The rows go under the first session.
  void compare_sessions(const Cohort& cohort) const {
    if (!cohort.is_session(settings.sessions[0])) return;
    const Cohort other = cohort.of_session(settings.sessions[1]);
    bool has_pairs = false;
    for (const GroupRow& measured : cohort.group_rows()) {
      if (!settings.conditions.empty() && !contains(settings.conditions, measured.condition)) continue;
      const ParticipantRows seconds =
          other.potential_rows(measured.condition, measured.potential, measured.source);
      std::vector<ConditionRows> pairs;
      for (const PotentialRow& first :
           cohort.potential_rows(measured.condition, measured.potential, measured.source)) {
        if (const PotentialRow* second = seconds.of(first.participant_id)) pairs.push_back({first, *second});
      }
      if (pairs.empty()) continue;
      has_pairs = true;
      add_tests(cohort, pairs, 1,
                {.potential = measured.potential,
                 .source = measured.source,
                 .first = cohort.session_id,
                 .second = other.session_id,
                 .condition = measured.condition});
    }
    if (!has_pairs)
      fail("no participant has a potential in both {} and {}", cohort.session_id, other.session_id);
  }

  // Adds a copy of `row` for each measure. `first_sign` is 1 for the first less the second, and -1 for the
  // reverse.
  void add_tests(const Cohort& cohort, const std::vector<ConditionRows>& pairs, int first_sign,
                 ComparisonRow row) const {
    row.analysis = name;
    row.contrast = first_sign > 0 ? row.first + " less " + row.second : row.second + " less " + row.first;
    for (const PeakMeasure measure : measures_of(cohort.recipe.potentials.named(row.potential))) {
      std::vector<double> firsts;
      std::vector<double> seconds;
      std::vector<double> differences;
      for (const ConditionRows& pair : pairs) {
        const double difference = measure_in(pair[0], measure) - measure_in(pair[1], measure);
        if (std::isnan(difference)) continue;
        firsts.push_back(measure_in(pair[0], measure));
        seconds.push_back(measure_in(pair[1], measure));
        differences.push_back(first_sign > 0 ? difference : seconds.back() - firsts.back());
      }
      row.measure = measure;
      row.first_mean = mean(firsts);
      row.second_mean = mean(seconds);
      row.n = row.first_n = row.second_n = size_of(differences);
      row.df = row.n > 1 ? static_cast<double>(row.n - 1) : NAN;
      row.difference = t_test(differences);
      cohort.add_row(row);
    }
  }

  void show(const GroupView& view) const override { show_comparisons(view, *this); }

  std::string printed_summary(const StudyResults& study) const override {
    return printed_comparisons(study, kind, "Paired amplitudes");
  }

  Prose describe(const StudyResults& study) const override {
    const std::string measures = compared_measures(study, *this);
    if (measures.empty()) return {};
    return {fmt::format("{} of {} were compared by paired t-tests.", measures,
                        settings.sessions.empty() ? list_in_words(settings.conditions)
                                                  : "the sessions " + list_in_words(settings.sessions))};
  }
};

}  // namespace

std::shared_ptr<Analysis> make_paired_analysis() { return std::make_shared<Paired>(); }

}  // namespace myelo
