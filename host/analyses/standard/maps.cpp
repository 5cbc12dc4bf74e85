// Maps each potential over the electrodes: the mean of the participants' amplitudes at their own peak
// latencies, and the mean of their CCA patterns.
#include <cmath>
#include <memory>
#include <optional>

#include "host/analyses/common/columns.hpp"
#include "host/group/average_figures.hpp"
#include "host/group/cohort.hpp"
#include "host/group/group_view.hpp"
#include "host/group/montage.hpp"
#include "host/group/waveforms.hpp"
#include "host/recipe/analysis.hpp"
#include "host/results/arrays.hpp"
#include "host/results/column_help.hpp"
#include "host/results/potential_row.hpp"
#include "host/results/results_file.hpp"
#include "host/results/source.hpp"
#include "host/results/tables.hpp"
#include "host/spatial/positions.hpp"
#include "host/support/fields.hpp"
#include "host/support/matrix.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

struct MapRow {
  static constexpr const char* file = "maps.tsv";
  static constexpr const char* about = "One row for each condition, potential and channel of its chain.";

  std::string condition{}, potential{}, channel{};
  Position position{};
  double n = 0, amplitude_mean = NAN, amplitude_se = NAN, pattern_mean = NAN;

  void fields(Fields& field) {
    field("condition", condition, column_help::condition);
    field("potential", potential, column_help::potential);
    field("channel", channel, column_help::channel);
    position_columns(field, position);
    field("n", n, "The number of participants in whom the channel is good.");
    field("amplitude_mean", amplitude_mean,
          "The mean of their averages, each at its own peak latency, or at the group's mean latency if its "
          "peak was not detected.")
        .in("µV");
    field("amplitude_se", amplitude_se, "Its standard error.").in("µV");
    field("pattern_mean", pattern_mean,
          "The mean of their CCA patterns, each of unit length and with the peak's sign.");
  }
};

// The pattern of the chosen CCA component, as names x 1, or NaN without CCA. It is scaled to unit length, so
// that all participants weigh the same.
Matrix unit_pattern(const Result& result, const std::string& potential, const Strings& names) {
  const std::optional<StoredCca> cca = result.arrays().cca(potential);
  if (!cca) return {size_of(names), 1, NAN};
  Matrix pattern(cca->patterns.cols, 1, cca->chosen_pattern());
  pattern.scale(1 / std::sqrt(inner(pattern, pattern)));
  // Treating the pattern as a waveform of one sample puts its channels in the order of `names`.
  return Waveforms{cca->channels, {0}, pattern}.sampled(names, {0});
}

class Maps : public Analysis {
  const char* title() const override { return "Maps"; }
  std::vector<TableInfo> tables() const override { return {table_info<MapRow>()}; }

  void compute(const Cohort& cohort) const override {
    for (const GroupRow& group_row : rows_where(cohort.group_rows(), &GroupRow::source, Source::recorded)) {
      const Montage montage =
          Montage::of(cohort, cohort.recipe.chain_of(group_row.potential), group_row.condition).value();
      const ParticipantRows peaks =
          cohort.potential_rows(group_row.condition, group_row.potential, Source::recorded);
      RunningMean amplitudes;
      RunningMean patterns;
      cohort.each_result(
          montage.chain, group_row.condition, [&](const std::string& id, const Result& result) {
            const PotentialRow* peak = peaks.of(id);
            if (peak == nullptr) return;
            amplitudes.add(
                Waveforms::of_channels(result).sampled(montage.channels, {peak->latency_in_group_ms}));
            patterns.add(unit_pattern(result, group_row.potential, montage.channels)
                             .scale(static_cast<double>(peak->polarity)));
          });
      const Matrix means = amplitudes.mean();
      const Matrix errors = amplitudes.standard_error();
      const Matrix pattern = patterns.mean();
      for (Index c = 0; c < means.rows; ++c) {
        cohort.add_row(MapRow{.condition = group_row.condition,
                              .potential = group_row.potential,
                              .channel = montage.channels[c],
                              .position = montage.positions[c],
                              .n = amplitudes.counts()[c][0],
                              .amplitude_mean = means[c][0],
                              .amplitude_se = errors[c][0],
                              .pattern_mean = pattern[c][0]});
      }
    }
  }

  void show(const GroupView& view) const override {
    std::vector<GroupRow> group_rows =
        rows_where(view.in_session(view.study.tables.group), &GroupRow::source, Source::recorded);
    group_rows.resize(lesser(size_of(group_rows), most_potentials_shown));
    const std::vector<MapRow> all = view.rows<MapRow>();
    for (const GroupRow& group_row : group_rows) {
      const std::vector<MapRow> rows = rows_where(all, [&](const MapRow& row) {
        return row.condition == group_row.condition && row.potential == group_row.potential;
      });
      const auto map_of = [&](double MapRow::*values, const char* unit) {
        return potential_map(view.recipe, group_row.potential, distinct(rows, &MapRow::channel),
                             positions_in(rows), column_of(rows, values), unit);
      };
      const std::string heading = group_row.potential + ", " + group_row.condition;
      if (const auto map = map_of(&MapRow::amplitude_mean, "µV"))
        view.page.figure(*map, {heading, "The mean amplitude at each participant's peak.", MapRow::file});
      if (view.recipe.potentials.named(group_row.potential).is_trained_elsewhere(group_row.condition))
        continue;
      if (const auto map = map_of(&MapRow::pattern_mean, "a.u."))
        view.page.figure(*map, {heading + ", CCA pattern",
                                "The mean of patterns of unit length, with the peak's sign.", MapRow::file});
    }
  }
};

}  // namespace

std::shared_ptr<Analysis> make_maps_analysis() { return std::make_shared<Maps>(); }

}  // namespace myelo
