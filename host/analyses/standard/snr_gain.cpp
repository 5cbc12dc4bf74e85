// Compares the signal-to-noise ratio (SNR) of a potential's recorded channel with that of its other sources,
// such as the CCA component.
#include <fmt/format.h>

#include <cmath>
#include <memory>

#include "host/group/cohort.hpp"
#include "host/group/group_view.hpp"
#include "host/html/axis.hpp"
#include "host/html/colours.hpp"
#include "host/html/markup.hpp"
#include "host/html/plot.hpp"
#include "host/recipe/analysis.hpp"
#include "host/results/column_help.hpp"
#include "host/results/potential_row.hpp"
#include "host/results/source.hpp"
#include "host/results/tables.hpp"
#include "host/stats/t_test.hpp"
#include "host/support/fields.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

struct GainRow {
  static constexpr const char* file = "snr_gain.tsv";
  static constexpr const char* about =
      "One row for each condition, potential and source other than `recorded`.";

  std::string condition{}, potential{};
  Source source = Source::recorded;
  Index n = 0;
  double gain = NAN, ci_low = NAN, ci_high = NAN, t = NAN, p = NAN;

  void fields(Fields& field) {
    field("condition", condition, column_help::condition);
    field("potential", potential, column_help::potential);
    field("source", source, column_help::source);
    field("n", n, column_help::participants);
    field("gain", gain, "The geometric mean of their SNR in this source over that in `recorded`.");
    field("ci_low", ci_low, column_help::ci_low);
    field("ci_high", ci_high, column_help::ci_high);
    field("t", t, "The statistic of the t-test of the ratios' logarithms against zero.");
    field("p", p, column_help::p);
  }
};

class SnrGain : public Analysis {
  const char* title() const override { return "SNR with and without CCA"; }
  std::vector<TableInfo> tables() const override { return {table_info<GainRow>()}; }

  void compute(const Cohort& cohort) const override {
    for (const GroupRow& row : cohort.group_rows()) {
      if (row.source == Source::recorded) continue;
      const ParticipantRows recorded = cohort.potential_rows(row.condition, row.potential, Source::recorded);
      std::vector<double> log_ratios;
      for (const PotentialRow& own : cohort.potential_rows(row.condition, row.potential, row.source)) {
        const PotentialRow* before = recorded.of(own.participant_id);
        if (before == nullptr || !std::isfinite(own.snr)) continue;
        if (own.snr / before->snr > 0) log_ratios.push_back(std::log(own.snr / before->snr));
      }
      if (log_ratios.empty()) continue;
      const TTest test = t_test(log_ratios);
      cohort.add_row(GainRow{.condition = row.condition,
                             .potential = row.potential,
                             .source = row.source,
                             .n = size_of(log_ratios),
                             .gain = std::exp(test.mean),
                             .ci_low = std::exp(test.low_95),
                             .ci_high = std::exp(test.high_95),
                             .t = test.t,
                             .p = test.p});
    }
  }

  void show(const GroupView& view) const override {
    const std::vector<GainRow> gains = view.rows<GainRow>();
    for (const GainRow& cca_gain : rows_where(gains, &GainRow::source, Source::cca)) {
      const auto is_same_potential = [&](const auto& row) {
        return row.condition == cca_gain.condition && row.potential == cca_gain.potential;
      };
      const auto rows =
          rows_where(view.in_session(view.study.tables.potentials),
                     [&](const PotentialRow& row) { return row.in_group && is_same_potential(row); });
      const std::vector<Source> sources = distinct(
          rows_where(view.in_session(view.study.tables.group), is_same_potential), &GroupRow::source);
      const auto x_of = [&](const PotentialRow& row) {
        return std::find(sources.begin(), sources.end(), row.source) - sources.begin();
      };
      Strings names;
      for (const Source source : sources)
        names.push_back(source == Source::cca_heldout ? "held out" : source_name(source));
      Plot plot(Axis::of_names(names), {"SNR", NAN, NAN, true});
      for (const std::string& id : distinct(rows, &PotentialRow::participant_id)) {
        const auto own = rows_where(rows, &PotentialRow::participant_id, id);
        plot.line(column_of(own, x_of), column_of(own, &PotentialRow::snr), {colour::grey, 0.8, 0.5});
      }
      for (const Source source : sources) {
        const auto own = rows_where(rows, &PotentialRow::source, source);
        plot.points(column_of(own, x_of), column_of(own, &PotentialRow::snr), source_colour(source), 2.6);
      }
      Strings parts;
      for (const GainRow& row : rows_where(gains, is_same_potential))
        parts.push_back(
            fmt::format("{} {} ({})", source_name(row.source), short_number(row.gain), p_text(row.p)));
      view.page.figure(
          plot.drawing(),
          {fmt::format("SNR of {}, {}", cca_gain.potential, cca_gain.condition),
           "One line a participant. Times that of the recorded channel: " + join(parts, "; ") + ".",
           "potentials.tsv, snr_gain.tsv"});
    }
  }
};

}  // namespace

std::shared_ptr<Analysis> make_snr_gain_analysis() { return std::make_shared<SnrGain>(); }

}  // namespace myelo
