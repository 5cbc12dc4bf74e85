// The analysis `interaction`: by how much the response to two simultaneous stimuli falls short of the sum of
// the responses to each alone.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <memory>

#include "host/analyses/common/columns.hpp"
#include "host/analyses/common/published.hpp"
#include "host/analyses/common/shared_sources.hpp"
#include "host/group/cohort.hpp"
#include "host/group/group_view.hpp"
#include "host/group/study_results.hpp"
#include "host/html/axis.hpp"
#include "host/html/colours.hpp"
#include "host/html/plot.hpp"
#include "host/html/table.hpp"
#include "host/recipe/analysis.hpp"
#include "host/recipe/recipe.hpp"
#include "host/results/column_help.hpp"
#include "host/results/potential_row.hpp"
#include "host/results/source.hpp"
#include "host/stats/t_test.hpp"
#include "host/support/fields.hpp"
#include "host/support/prose.hpp"
#include "host/support/rows.hpp"
#include "host/support/value.hpp"

namespace myelo {
namespace {

struct InteractionSettings {
  Strings conditions;

  void fields(Fields& field) {
    field("conditions", conditions, "Three conditions: each stimulus alone, then both.").required();
  }
};

// Indices into the three conditions.
enum Stimulation { first_alone, second_alone, both_together };

// When the three amplitudes are read: all at one time, or each at its own peak.
enum class Reading { common_latency, own_peaks };
Strings words_of(Reading /*type*/) { return {"common_latency", "own_peaks"}; }

// The columns that say what a row is about.
struct InteractionLabel {
  std::string analysis{}, potential{};
  Source source = Source::recorded;
  Reading reading = Reading::common_latency;

  bool operator==(const InteractionLabel&) const = default;
  void fields(Fields& field) {
    field("analysis", analysis, column_help::analysis);
    field("potential", potential, column_help::potential);
    field("source", source, column_help::source);
    field("reading", reading,
          "Where the three amplitudes were read: common_latency, at one time; or own_peaks, each at its own "
          "peak.");
  }
};

struct RatioRow {
  static constexpr const char* file = "interaction_ratios.tsv";
  static constexpr const char* about = "One row for each participant, potential, source and reading.";

  std::string participant_id{};
  InteractionLabel label{};
  std::array<double, 3> amplitudes{};
  double ratio_percent = NAN;

  void fields(Fields& field) {
    constexpr const char* unit = "of the source";
    field("participant_id", participant_id, column_help::participant_id);
    label.fields(field);
    field("first", amplitudes[first_alone], "The amplitude with the first stimulus alone.").in(unit);
    field("second", amplitudes[second_alone], "The amplitude with the second stimulus alone.").in(unit);
    field("both", amplitudes[both_together], "The amplitude with both together.").in(unit);
    field("ratio_percent", ratio_percent,
          "By how much `both` falls short of the sum of the other two; n/a if that sum has the wrong sign.");
  }
};

struct InteractionRow {
  static constexpr const char* file = "interactions.tsv";
  static constexpr const char* about =
      "One row for each potential, source and reading: the test of the participants' interaction ratios.";

  InteractionLabel label{};
  Index n = 0;
  TTest ratio{};

  void fields(Fields& field) {
    label.fields(field);
    field("n", n, column_help::participants);
    field("ratio_percent", ratio.mean, "The mean of their ratios.");
    t_test_columns(field, ratio, "%");
  }
};

// Reads the three amplitudes at one time: the peak of first + second + 2 * both, with each average weighted
// by its number of trials. The noise of that sum is uncorrelated with the noise of first + second - both, so
// choosing its peak cannot create a false interaction. Returns NaN if the conditions differ in rate, or if
// their search windows do not overlap.
std::array<double, 3> at_common_peak(const ConditionRows& rows) {
  Range common{std::numeric_limits<Index>::min(), std::numeric_limits<Index>::max()};
  for (const PotentialRow& row : rows) {
    const Index from = row.searched_from;
    common = {greater(common.first, from), lesser(common.end, from + size_of(row.searched))};
    if (row.rate_hz != rows[0].rate_hz) return {NAN, NAN, NAN};
  }
  std::array<double, 3> best{NAN, NAN, NAN};
  double highest = -HUGE_VAL;
  for (Index t = common.first; t < common.end; ++t) {
    std::array<double, 3> amplitudes{};
    double height = 0;
    for (const Stimulation i : {first_alone, second_alone, both_together}) {
      const PotentialRow& row = rows[i];
      amplitudes[i] = row.searched[t - row.searched_from];
      height += static_cast<double>(row.polarity * (i == both_together ? 2 : 1) * row.trials) * amplitudes[i];
    }
    if (height <= highest) continue;
    highest = height;
    best = amplitudes;
  }
  return best;
}

RatioRow ratio_of(const InteractionLabel& label, const ConditionRows& rows) {
  RatioRow row{rows[0].participant_id, label, at_common_peak(rows)};
  if (label.reading == Reading::own_peaks)
    std::transform(rows.begin(), rows.end(), row.amplitudes.begin(),
                   std::mem_fn(&PotentialRow::amplitude_in_group));
  const double sum = row.amplitudes[first_alone] + row.amplitudes[second_alone];
  // A sum of the wrong polarity is not a response, so a percentage of it would mean nothing.
  if (static_cast<double>(rows[0].polarity) * sum > 0)
    row.ratio_percent = 100 * (sum - row.amplitudes[both_together]) / sum;
  return row;
}

class Interaction : public AnalysisWith<InteractionSettings> {
  const char* title() const override { return "Interaction ratios"; }
  std::vector<TableInfo> tables() const override {
    return {table_info<RatioRow>(), table_info<InteractionRow>()};
  }

  void check(const Recipe& recipe) const override {
    require_condition_count(recipe, *this, settings.conditions, 3);
  }

  void compute(const Cohort& cohort) const override {
    each_shared_source(
        cohort, settings.conditions,
        [&](const std::string& potential, Source source, const std::vector<ConditionRows>& participants) {
          for (const Reading reading : {Reading::common_latency, Reading::own_peaks}) {
            const InteractionLabel label{name, potential, source, reading};
            std::vector<double> ratios;
            for (const ConditionRows& rows : participants) {
              const RatioRow own = ratio_of(label, rows);
              if (!std::isnan(own.ratio_percent)) ratios.push_back(own.ratio_percent);
              cohort.add_row(own);
            }
            const InteractionRow row{label, size_of(ratios), t_test(ratios)};
            cohort.add_row(row);
            if (reading == Reading::own_peaks)
              add_published_rows(cohort, {"interactions"}, {name, potential, source, row.n}, fields_of(row));
          }
        });
  }

  std::vector<InteractionRow> own_rows(const std::vector<InteractionRow>& all) const {
    return rows_where(all, [&](const InteractionRow& row) { return row.label.analysis == name; });
  }

  void show(const GroupView& view) const override {
    view.page.heading(3, name);
    const std::vector<InteractionRow> all = own_rows(view.rows<InteractionRow>());
    const auto rows = rows_where(
        all, [](const InteractionRow& row) { return row.label.reading == Reading::common_latency; });
    if (rows.empty()) return;
    Strings names;
    for (auto row = rows.rbegin(); row != rows.rend(); ++row)
      names.push_back(row->label.potential + " " + source_name(row->label.source));
    Plot plot({"Interaction ratio (%)", -100, 100}, Axis::of_names(names), half_px,
              60 + 26 * static_cast<double>(rows.size()));
    plot.rule_at_x(0);
    const std::vector<RatioRow> participants = view.rows<RatioRow>();
    auto y = static_cast<double>(rows.size());
    for (const InteractionRow& row : rows) {
      --y;
      const Numbers ratios =
          column_of(rows_where(participants, &RatioRow::label, row.label),
                    [](const RatioRow& own) { return std::clamp(own.ratio_percent, -99.0, 99.0); });
      plot.points(ratios, Numbers(ratios.size(), y + 0.2), colour::grey, 1.8);
      plot.line({row.ratio.low_95, row.ratio.high_95}, {y - 0.1, y - 0.1},
                {source_colour(row.label.source), 2});
      plot.points({row.ratio.mean}, {y - 0.1}, source_colour(row.label.source), 4);
    }
    view.page.figure(
        plot.drawing(),
        {name,
         "How much less both stimuli together give than the sum of each alone, read at one latency. Grey "
         "dots are participants, held at the ends of the axis; bars are 95 % intervals.",
         "interactions.tsv, interaction_ratios.tsv"});
    HtmlTable table;
    for (const InteractionRow& row : all) {
      HtmlTable::Row cells{{"Potential", row.label.potential},
                           {"Source", source_name(row.label.source)},
                           {"Read at", row.label.reading},
                           {"n", row.n},
                           {"Ratio (%)", row.ratio.mean}};
      add_test_cells(cells, row.ratio);
      table.add(cells);
    }
    view.page.table(table);
  }

  Prose describe(const StudyResults& study) const override {
    if (own_rows(study.findings.rows<InteractionRow>()).empty()) return {};
    return {
        fmt::format("The interaction ratio was the percentage by which {} fell short of the sum of {} and "
                    "{}, with all three read at one latency, and was tested against zero.",
                    settings.conditions[both_together], settings.conditions[first_alone],
                    settings.conditions[second_alone])};
  }

  std::string printed_summary(const StudyResults& study) const override {
    return study.printed_table<InteractionRow>(title(), [](const InteractionRow& row) {
      if (row.label.reading != Reading::common_latency) return Value::Table();
      return member_cells(row, row.label.analysis, row.label.potential, row.label.source, row.n,
                          row.ratio.mean, row.ratio.low_95, row.ratio.high_95, row.ratio.p);
    });
  }
};

}  // namespace

std::shared_ptr<Analysis> make_interaction_analysis() { return std::make_shared<Interaction>(); }

}  // namespace myelo
