// Shows group.tsv in the report, and compares it with any values that were published for the dataset.
#include <fmt/format.h>

#include <memory>

#include "host/analyses/common/columns.hpp"
#include "host/analyses/common/published.hpp"
#include "host/group/cohort.hpp"
#include "host/group/group_view.hpp"
#include "host/group/study_results.hpp"
#include "host/html/markup.hpp"
#include "host/html/table.hpp"
#include "host/recipe/analysis.hpp"
#include "host/results/source.hpp"
#include "host/results/tables.hpp"
#include "host/stats/t_test.hpp"
#include "host/support/fields.hpp"
#include "host/support/rows.hpp"
#include "host/support/value.hpp"

namespace myelo {
namespace {

class GroupStatistics : public Analysis {
  static constexpr const char* published_title =
      "Beside the figures that were published for this dataset's DOI";

  const char* title() const override { return "Group statistics"; }
  std::vector<TableInfo> tables() const override { return {table_info<PublishedRow>()}; }

  void compute(const Cohort& cohort) const override {
    for (const GroupRow& row : cohort.group_rows())
      add_published_rows(cohort, {"potentials", row.condition},
                         {row.condition, row.potential, row.source, row.n}, fields_of(row));
  }

  void show(const GroupView& view) const override {
    const std::vector<GroupRow> rows = view.in_session(view.study.tables.group);
    if (rows.empty()) return;
    view.page.paragraph(
        "Means with standard errors, and t-tests of the amplitudes against zero (group.tsv). Where CCA was "
        "fitted to the same trials, only its held-out row is a valid test.",
        "remark");
    const auto with_error = [](const TTest& test) {
      return Cell::with_error(test.mean, test.standard_error);
    };
    HtmlTable table;
    for (const GroupRow& row : rows) {
      table.add({{"Condition", row.condition},
                 {"Potential", row.potential},
                 {"Source", source_name(row.source)},
                 {"Detected", Cell::sorted_by(static_cast<double>(row.n_detected),
                                              fmt::format("{} of {}", row.n_detected, row.n))},
                 {"Latency (ms)", with_error(row.latency_ms)},
                 {"Width (ms)", with_error(row.width_ms)},
                 {"Amplitude", with_error(row.amplitude)},
                 {"Unit", unit_text(row.unit)},
                 {"SNR", with_error(row.snr)},
                 {"t", row.amplitude.t},
                 {"p", Cell::p_value(row.amplitude.p)},
                 {"95 % interval", Cell::interval(row.amplitude.low_95, row.amplitude.high_95)},
                 {"Cohen's d", row.amplitude.cohens_d}});
    }
    view.page.table(table);

    view.page.heading(3, "Mean amplitudes and 50 % area latencies");
    HtmlTable means;
    for (const GroupRow& row : rows) {
      if (std::isnan(row.mean_amplitude.mean)) continue;
      HtmlTable::Row cells{{"Condition", row.condition},
                           {"Potential", row.potential},
                           {"Source", source_name(row.source)},
                           {"Area latency (ms)", with_error(row.area_latency_ms)},
                           {"Mean amplitude", with_error(row.mean_amplitude)},
                           {"Unit", unit_text(row.unit)}};
      add_test_cells(cells, row.mean_amplitude);
      means.add(cells);
    }
    view.page.table(means);

    view.page.heading(3, published_title);
    HtmlTable published;
    for (const PublishedRow& row : view.rows<PublishedRow>())
      published.add({{"Condition", row.condition},
                     {"Potential", row.potential},
                     {"Source", row.source},
                     {"Measure", row.measure},
                     {"Our n", row.n},
                     {"Ours", row.ours},
                     {"Published", row.published}});
    view.page.table(published);
  }

  std::string printed_summary(const StudyResults& study) const override {
    return study.printed_table<PublishedRow>(published_title, [](const PublishedRow& row) {
      return contains(Strings{"latency_ms", "amplitude", "ratio_percent"}, row.measure)
                 ? fields_of(row).columns()
                 : Value::Table();
    });
  }
};

}  // namespace

std::shared_ptr<Analysis> make_group_statistics_analysis() { return std::make_shared<GroupStatistics>(); }

}  // namespace myelo
