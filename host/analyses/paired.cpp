// The analysis `paired`: paired t-tests of latency and amplitude between two conditions.
#include <fmt/format.h>

#include <cmath>
#include <memory>

#include "host/analyses/common/columns.hpp"
#include "host/analyses/common/shared_sources.hpp"
#include "host/group/cohort.hpp"
#include "host/group/group_view.hpp"
#include "host/group/study_results.hpp"
#include "host/html/table.hpp"
#include "host/recipe/analysis.hpp"
#include "host/recipe/recipe.hpp"
#include "host/results/column_help.hpp"
#include "host/results/source.hpp"
#include "host/stats/t_test.hpp"
#include "host/support/fields.hpp"
#include "host/support/numeric.hpp"
#include "host/support/prose.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

struct PairedSettings {
  Strings conditions;

  void fields(Fields& field) {
    field("conditions", conditions,
          "Two conditions, whose latencies and amplitudes are compared for every potential that both have.")
        .required();
  }
};

enum class PeakMeasure { latency_ms, amplitude };
Strings words_of(PeakMeasure /*type*/) { return {"latency_ms", "amplitude"}; }

struct ComparisonRow {
  static constexpr const char* file = "comparisons.tsv";
  static constexpr const char* about =
      "One row for each potential, source and measure that two conditions share.";

  std::string analysis{}, potential{};
  Source source = Source::recorded;
  PeakMeasure measure = PeakMeasure::latency_ms;
  std::string first{}, second{};
  double first_mean = NAN, second_mean = NAN;
  Index n = 0;
  TTest difference{};

  void fields(Fields& field) {
    constexpr const char* unit = "of the measure";
    field("analysis", analysis, column_help::analysis);
    field("potential", potential, column_help::potential);
    field("source", source, column_help::source);
    field("measure", measure, "latency_ms, in those who show the peak in both conditions; or amplitude.");
    field("first", first, "The first condition.");
    field("second", second, "The second condition.");
    field("first_mean", first_mean, "The mean in the first condition.").in(unit);
    field("second_mean", second_mean, "The mean in the second condition.").in(unit);
    field("n", n, column_help::participants);
    field("difference", difference.mean, "The mean of the second less the first.").in(unit);
    t_test_columns(field, difference, unit);
  }
};

class Paired : public AnalysisWith<PairedSettings> {
  const char* title() const override { return "Paired comparisons"; }
  std::vector<TableInfo> tables() const override { return {table_info<ComparisonRow>()}; }

  void check(const Recipe& recipe) const override {
    require_condition_count(recipe, *this, settings.conditions, 2);
  }

  void compute(const Cohort& cohort) const override {
    each_shared_source(
        cohort, settings.conditions,
        [&](const std::string& potential, Source source, const std::vector<ConditionRows>& participants) {
          for (const PeakMeasure measure : {PeakMeasure::latency_ms, PeakMeasure::amplitude}) {
            const bool of_latency = measure == PeakMeasure::latency_ms;
            std::vector<double> firsts;
            std::vector<double> seconds;
            std::vector<double> differences;
            for (const ConditionRows& rows : participants) {
              if (of_latency && !(rows.front().detected && rows.back().detected)) continue;
              firsts.push_back(of_latency ? rows.front().latency_ms : rows.front().amplitude_in_group);
              seconds.push_back(of_latency ? rows.back().latency_ms : rows.back().amplitude_in_group);
              differences.push_back(seconds.back() - firsts.back());
            }
            cohort.add_row(ComparisonRow{.analysis = name,
                                         .potential = potential,
                                         .source = source,
                                         .measure = measure,
                                         .first = settings.conditions.front(),
                                         .second = settings.conditions.back(),
                                         .first_mean = mean(firsts),
                                         .second_mean = mean(seconds),
                                         .n = size_of(differences),
                                         .difference = t_test(differences)});
          }
        });
  }

  void show(const GroupView& view) const override {
    view.page.heading(3, name);
    HtmlTable table;
    for (const ComparisonRow& row : view.rows<ComparisonRow>(*this)) {
      const char* amplitude = is_component(row.source) ? "amplitude (a.u.)" : "amplitude (µV)";
      HtmlTable::Row cells{{"Potential", row.potential},
                           {"Source", source_name(row.source)},
                           {"Measure", row.measure == PeakMeasure::amplitude ? amplitude : "latency (ms)"},
                           {"n", row.n},
                           {row.first, row.first_mean},
                           {row.second, row.second_mean},
                           {"Difference", row.difference.mean}};
      add_test_cells(cells, row.difference);
      table.add(cells);
    }
    view.page.table(table);
  }

  Prose describe(const StudyResults& study) const override {
    if (!study.findings.first_row<ComparisonRow>(name)) return {};
    return {fmt::format("Latencies and amplitudes of {} were compared by paired t-tests.",
                        list_in_words(settings.conditions))};
  }
};

}  // namespace

std::shared_ptr<Analysis> make_paired_analysis() { return std::make_shared<Paired>(); }

}  // namespace myelo
