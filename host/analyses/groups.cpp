// The analysis `groups`: t-tests of each potential's measures between groups of participants.
#include "host/analyses/common/groups.hpp"

#include "host/analyses/common/comparisons.hpp"
#include "host/recipe/consistency.hpp"

namespace myelo {
namespace {

struct GroupsSettings {
  GroupsChoice groups;
  NameFilter conditions;
  bool equal_variances = false;

  void fields(Fields& field) {
    field("column", groups.column, "The column of participants.tsv that gives each participant's group.")
        .required();
    field("levels", groups.levels,
          "The groups, of which each is compared with each later one. If empty, all in alphabetical order.");
    field("conditions", conditions, "The conditions and contrasts in which they are compared; * for all.")
        .or_word("*");
    field("equal_variances", equal_variances, "Whether the test is Student's, and not Welch's.");
  }
};

class Groups : public AnalysisWith<GroupsSettings> {
  const char* title() const override { return "Comparisons of groups"; }
  std::vector<TableInfo> tables() const override { return {table_info<ComparisonRow>()}; }
  std::optional<GroupsChoice> groups() const override { return settings.groups; }

  void check(const Recipe& recipe) const override {
    require_conditions(recipe, key("conditions"), settings.conditions.value_or(Strings()));
    const Strings& levels = settings.groups.levels;
    if (levels.size() == 1 || distinct(levels, std::identity()) != levels)
      fail<UsageError>("{} must name at least two different groups, or be left out", key("levels"));
  }

  std::string why_without_effect(const Recipe& recipe) const override {
    return recipe.potentials.empty() ? "the recipe has no potential to compare" : "";
  }

  void compute(const Cohort& cohort) const override {
    const std::vector<ParticipantGroup> all = participant_groups(cohort, settings.groups);
    for (const ParticipantGroup& group : all) {
      if (group.participant_ids.size() < 2)
        cohort.findings.notes.add("{}: the group {} has {}{}, too few for a test", name, group.level,
                                  counted(size_of(group.participant_ids), "participant"),
                                  cohort.session_id.empty() ? "" : " in " + cohort.session_id);
    }
    for (const GroupRow& measured : cohort.group_rows()) {
      if (!is_among(settings.conditions, measured.condition)) continue;
      for (auto first = all.begin(); first != all.end(); ++first) {
        for (auto second = first + 1; second != all.end(); ++second)
          compare(cohort, measured, *first, *second);
      }
    }
  }

  void compare(const Cohort& cohort, const GroupRow& measured, const ParticipantGroup& first,
               const ParticipantGroup& second) const {
    const ParticipantRows rows =
        cohort.potential_rows(measured.condition, measured.potential, measured.source);
    for (const PeakMeasure measure : measures_of(cohort.recipe.potentials.named(measured.potential))) {
      const auto values_of = [&](const ParticipantGroup& group) {
        std::vector<double> values;
        for (const PotentialRow& row : rows) {
          if (contains(group.participant_ids, row.participant_id) && !std::isnan(measure_in(row, measure)))
            values.push_back(measure_in(row, measure));
        }
        return values;
      };
      const std::vector<double> firsts = values_of(first);
      const std::vector<double> seconds = values_of(second);
      const TwoSampleTest test = two_sample_test(firsts, seconds, settings.equal_variances);
      cohort.add_row(ComparisonRow{.analysis = name,
                                   .potential = measured.potential,
                                   .source = measured.source,
                                   .measure = measure,
                                   .first = first.level,
                                   .second = second.level,
                                   .first_mean = mean(firsts),
                                   .second_mean = mean(seconds),
                                   .n = size_of(firsts) + size_of(seconds),
                                   .difference = test.difference,
                                   .contrast = first.level + " less " + second.level,
                                   .condition = measured.condition,
                                   .first_n = size_of(firsts),
                                   .second_n = size_of(seconds),
                                   .df = test.df});
    }
  }

  void show(const GroupView& view) const override { show_comparisons(view, *this); }

  std::string printed_summary(const StudyResults& study) const override {
    return printed_comparisons(study, kind, "The groups' amplitudes");
  }

  Prose describe(const StudyResults& study) const override {
    const std::string measures = compared_measures(study, *this);
    if (measures.empty()) return {};
    return {fmt::format(
        "{} were compared between the levels of {} by {} t-tests, without correction for their number.",
        measures, *settings.groups.column, settings.equal_variances ? "Student's" : "Welch's")};
  }
};

}  // namespace

std::shared_ptr<Analysis> make_groups_analysis() { return std::make_shared<Groups>(); }

}  // namespace myelo
