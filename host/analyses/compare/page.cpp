// The report of `myelo compare`, which sets the methods of removing the heartbeat side by side.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/analyses/compare/compare.hpp"
#include "host/group/group_view.hpp"
#include "host/group/study_results.hpp"
#include "host/html/axis.hpp"
#include "host/html/colours.hpp"
#include "host/html/markup.hpp"
#include "host/html/page.hpp"
#include "host/html/plot.hpp"
#include "host/html/table.hpp"
#include "host/results/summary.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

using MethodRows = std::vector<MethodRow>;

// Plots how much of the heartbeat each method leaves against how much of the injected response it keeps.
void show_trade_off(Page& page, const MethodRows& rows, const MethodRows& medians) {
  Plot plot({"Heartbeat left (%): less is better", NAN, NAN, true}, {"Injected response kept (%)"}, half_px,
            320);
  plot.rule_at_y(100);
  Strings without_residual;
  for (Index i = 0; i < size_of(medians); ++i) {
    const MethodRow& method = medians[i];
    if (std::isnan(method.residual_percent)) {
      without_residual.push_back(method.method);
      continue;
    }
    const MethodRows own = rows_where(rows, &MethodRow::method, method.method);
    plot.points(column_of(own, &MethodRow::residual_percent),
                column_of(own, &MethodRow::amplitude_kept_percent), colour::series(i), 2, true);
    plot.points({method.residual_percent}, {method.amplitude_kept_percent}, colour::series(i), 5);
    plot.legend(method.method, colour::series(i));
  }
  if (without_residual.size() == medians.size()) return;
  page.figure(
      plot.drawing(),
      {"Artifact removed against response kept, " + medians[0].condition,
       "Participants, and their median. The best lie far left, on the line." +
           (without_residual.empty() ? "" : " No residual applies to: " + join(without_residual, ", ") + "."),
       MethodRow::file});
}

void show_measure(Page& page, const MethodRows& rows, MethodRows medians, const MethodMeasure& measure) {
  const Numbers all = column_of(medians, measure.member);
  if (std::all_of(all.begin(), all.end(), [](double value) { return std::isnan(value); })) return;
  const Index count = size_of(medians);
  std::reverse(medians.begin(), medians.end());
  Plot plot({measure.heading, NAN, NAN, measure.is_logarithmic},
            Axis::of_names(distinct(medians, &MethodRow::method)), narrow_px,
            60 + 22 * static_cast<double>(count));
  for (Index i = 0; i < count; ++i) {
    const Numbers values = column_of(rows_where(rows, &MethodRow::method, medians[i].method), measure.member);
    plot.points(values, Numbers(values.size(), static_cast<double>(i)), colour::grey, 2);
    plot.points({medians[i].*measure.member}, {static_cast<double>(i)}, colour::series(count - 1 - i), 4.5);
  }
  page.figure(plot.drawing(), {std::string(measure.heading) + ", " + medians[0].condition,
                               "Participants, and their median.", MethodRow::file});
}

// One row for each pair of methods, with a column for each measure.
void show_tests(Page& page, const std::vector<MethodTestRow>& tests) {
  if (tests.empty()) return;
  HtmlTable table;
  for (const auto& pair :
       distinct(tests, [](const MethodTestRow& test) { return std::pair(test.first, test.second); })) {
    HtmlTable::Row cells{{"First", pair.first}, {"Second", pair.second}};
    for (const MethodMeasure& measure : rows_where(method_measures(), &MethodMeasure::is_tested, true)) {
      const MethodTestRow* test =
          first_where(tests, [&, column = measure.column()](const MethodTestRow& row) {
            return row.first == pair.first && row.second == pair.second && row.measure == column;
          });
      cells.push_back(
          {measure.heading,
           test == nullptr
               ? Cell()
               : Cell::sorted_by(test->difference,
                                 fmt::format("{} ({})", short_number(test->difference), p_text(test->p)))});
    }
    table.add(cells);
  }
  page.heading(3, "Paired permutation tests");
  page.paragraph(
      "The second method less the first, as a mean over participants, with two-sided p-values from up to "
      "2,000 sign flips. They are not corrected for the number of tests, and it takes six participants to "
      "reach 0.05 (compare_tests.tsv).",
      "remark");
  page.table(table);
}

void show_condition(Page& page, const CompareTables& tables, const MethodRows& medians) {
  const MethodRow& example = medians[0];
  const auto is_alike = [&](const auto& row) { return row.condition_key() == example.condition_key(); };
  const MethodRows rows = rows_where(tables.rows, is_alike);
  page.heading(2, std::string(trim(
                      fmt::format("{}, chain {} {}", example.condition, example.chain, example.session_id))));
  page.paragraph("Medians over the participants.", "remark");
  HtmlTable table;
  for (const MethodRow& row : medians) {
    HtmlTable::Row cells{{"Method", row.method}, {"n", row.n}};
    for (const MethodMeasure& measure : method_measures())
      cells.push_back({measure.heading, row.*measure.member});
    table.add(cells);
  }
  page.table(table);
  show_trade_off(page, rows, medians);
  page.paragraph("");
  for (const MethodMeasure& measure : method_measures()) {
    if (measure.is_tested || measure.member == &MethodRow::seconds)
      show_measure(page, rows, medians, measure);
  }
  show_tests(page, rows_where(tables.tests, is_alike));
}

}  // namespace

Page compare_page(const CompareTables& tables, const DatasetOrigin& origin) {
  Page page("Ways to remove the heartbeat", origin.name, origin.simulated, "compare");
  page.paragraph(
      "The heartbeat left, INPSR, SNR and the coefficient of variation all reward a method that erases the "
      "response with the heartbeat. So a known "
      "response of 1 µV was also added to these recordings, at times not locked to the stimuli, to see how "
      "much of it each method keeps.");
  HtmlTable incomplete;
  for (const MethodRow& row : tables.rows) {
    if (row.state != State::done)
      incomplete.add({{"Method", row.method},
                      {"Participant", row.participant_id},
                      {"Condition", row.condition},
                      {"State", row.state},
                      {"Why", row.message}});
  }
  page.heading(2, "Incomplete");
  page.table(incomplete);

  // The medians are sorted, so the rows of one condition are adjacent.
  const MethodRows all = tables.medians();
  for (Index first = 0, shown = 0; first < size_of(all) && shown < most_conditions_shown; ++shown) {
    const MethodRows medians = rows_where(
        all, [&](const MethodRow& row) { return row.condition_key() == all[first].condition_key(); });
    show_condition(page, tables, medians);
    first += size_of(medians);
  }
  return page;
}

}  // namespace myelo
