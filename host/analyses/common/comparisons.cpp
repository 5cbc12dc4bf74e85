#include "host/analyses/common/comparisons.hpp"

namespace myelo {

std::vector<PeakMeasure> measures_of(const PotentialSettings& potential) {
  if (!potential.mean_ms) return {PeakMeasure::latency_ms, PeakMeasure::amplitude};
  return {PeakMeasure::latency_ms, PeakMeasure::amplitude, PeakMeasure::mean_amplitude,
          PeakMeasure::area_latency_ms};
}

double measure_in(const PotentialRow& row, PeakMeasure measure) {
  switch (measure) {
    case PeakMeasure::latency_ms:
      return row.detected ? row.latency_ms : NAN;
    case PeakMeasure::amplitude:
      return row.amplitude_in_group;
    case PeakMeasure::mean_amplitude:
      return row.mean_amplitude;
    default:
      return row.area_latency_ms;
  }
}

void ComparisonRow::fields(Fields& field) {
  constexpr const char* unit = "of the measure";
  field("analysis", analysis, column_help::analysis);
  field("potential", potential, column_help::potential);
  field("source", source, column_help::source);
  field("measure", measure,
        "latency_ms, in those who show the peak; amplitude; and with `mean_ms`, mean_amplitude and "
        "area_latency_ms.");
  field("first", first, "The first condition, session or group.");
  field("second", second, "The second.");
  field("first_mean", first_mean, "The mean in the first.").in(unit);
  field("second_mean", second_mean, "The mean in the second.").in(unit);
  field("n", n, column_help::participants);
  field("difference", difference.mean,
        "Of two conditions, the second less the first. Of two sessions or groups, the first less the second.")
      .in(unit);
  t_test_columns(field, difference, unit);
  field("contrast", contrast, "The difference in words, such as `frequent less rare`.");
  field("condition", condition, "The condition in which two sessions or groups were compared.");
  field("first_n", first_n, "The participants in the first mean.");
  field("second_n", second_n, "Those in the second.");
  field("df", df, "The test's degrees of freedom.");
}

void show_comparisons(const GroupView& view, const Analysis& analysis) {
  const std::vector<ComparisonRow> rows = view.rows<ComparisonRow>(analysis);
  view.page.heading(3, analysis.name);
  for (const std::string& contrast : distinct(rows, &ComparisonRow::contrast)) {
    HtmlTable table;
    for (const ComparisonRow& row : rows_where(rows, &ComparisonRow::contrast, contrast)) {
      const bool is_time =
          row.measure == PeakMeasure::latency_ms || row.measure == PeakMeasure::area_latency_ms;
      const std::string measure = replace_all(replace_all(word(row.measure), "_ms", ""), "_", " ");
      HtmlTable::Row cells{{"Potential", row.potential},
                           {"Source", source_name(row.source)},
                           {"Measure", measure + (is_time                    ? " (ms)"
                                                  : is_component(row.source) ? " (a.u.)"
                                                                             : " (µV)")},
                           {"n", row.n},
                           {row.first, row.first_mean},
                           {row.second, row.second_mean},
                           {"Difference, " + contrast, row.difference.mean}};
      if (!row.condition.empty()) cells.insert(cells.begin(), {"Condition", row.condition});
      add_test_cells(cells, row.difference);
      table.add(cells);
    }
    view.page.table(table);
  }
}

std::string printed_comparisons(const StudyResults& study, const std::string& kind, const char* title) {
  return study.printed_table<ComparisonRow>(title, [&](const ComparisonRow& row) {
    const bool is_own = std::ranges::any_of(study.recipe.analyses, [&](const auto& analysis) {
      return analysis->name == row.analysis && analysis->kind == kind;
    });
    const bool has_means = study.recipe.potentials.named(row.potential).mean_ms.has_value();
    if (!is_own || row.source != Source::recorded ||
        row.measure != (has_means ? PeakMeasure::mean_amplitude : PeakMeasure::amplitude))
      return Value::Table();
    return member_cells(row, row.condition, row.potential, row.measure, row.contrast, row.n,
                        row.difference.mean, row.difference.t, row.difference.p);
  });
}

std::string compared_measures(const StudyResults& study, const Analysis& analysis) {
  const auto rows = rows_where(study.findings.rows<ComparisonRow>(), &ComparisonRow::analysis, analysis.name);
  if (rows.empty()) return "";
  return rows_where(rows, &ComparisonRow::measure, PeakMeasure::mean_amplitude).empty()
             ? "Latencies and amplitudes"
             : "Peak and mean amplitudes, and peak and area latencies,";
}

}  // namespace myelo
