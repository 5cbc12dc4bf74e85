// The analysis `latencies`: the peaks of two potentials in each channel of the grand average.
#include <cmath>
#include <memory>

#include "host/analyses/common/peak_search.hpp"
#include "host/analyses/common/regions.hpp"
#include "host/formats/hdf5_arrays.hpp"
#include "host/group/cohort.hpp"
#include "host/group/group_arrays.hpp"
#include "host/group/group_view.hpp"
#include "host/group/montage.hpp"
#include "host/group/waveforms.hpp"
#include "host/html/colours.hpp"
#include "host/html/figures.hpp"
#include "host/html/plot.hpp"
#include "host/html/table.hpp"
#include "host/recipe/analysis.hpp"
#include "host/recipe/channel_set.hpp"
#include "host/recipe/consistency.hpp"
#include "host/recipe/recipe.hpp"
#include "host/results/column_help.hpp"
#include "host/support/error.hpp"
#include "host/support/fields.hpp"
#include "host/support/matrix.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

struct LatenciesSettings {
  std::string condition;
  Strings potentials;
  ChannelSet channels = ChannelSet::of({"*"});
  ChannelSet regions;

  void fields(Fields& field) {
    field("condition", condition, "The condition whose grand average is read.").required();
    field("potentials", potentials,
          "Two potentials, whose polarity and search window apply to every channel.")
        .required();
    field("channels", channels, "Channels and @groups of their chain; * for all.");
    field("regions", regions, "@groups whose channels are averaged too.");
  }
};

struct RegionPeak {
  std::string potential{};
  double latency_ms = 0;
  double amplitude_uv = 0;
};

struct LatenciesRow {
  static constexpr const char* file = "latencies.tsv";
  static constexpr const char* about =
      "One row for each channel and region. A peak at the edge of its search window is n/a.";

  std::string analysis{};
  Region region{};
  RegionPeak first{}, second{};
  double difference_ms = NAN;

  void fields(Fields& field) {
    field("analysis", analysis, column_help::analysis);
    region.fields(field);
    field("first", first.potential, "The first potential.");
    field("first_ms", first.latency_ms, "Its latency in the grand average.");
    field("first_uv", first.amplitude_uv, "Its amplitude.");
    field("second", second.potential, "The second potential.");
    field("second_ms", second.latency_ms, "Its latency in the grand average.");
    field("second_uv", second.amplitude_uv, "Its amplitude.");
    field("difference_ms", difference_ms, "The second latency less the first.");
  }
};

struct LatenciesArrays {
  MontageArrays montage;
  Matrix average, standard_error;  // channels x times

  void arrays(h5::Arrays& array) {
    montage.arrays(array);
    array("average", average);
    array("standard_error", standard_error);
  }
};

// The mean latency and amplitude of the peaks in these rows of `average` (channels x times). Both are NaN if
// in any row the extreme of the search window lies on a slope, and so is not a peak.
RegionPeak mean_peak(const Matrix& average, const std::vector<double>& times_ms,
                     const std::vector<Index>& rows, const Potential& potential) {
  RegionPeak sum{potential.name};  // each row adds its share of the mean
  for (const Index row : rows) {
    const double* wave = average[row];
    const Index at = extreme_within(wave, times_ms, potential);
    const bool is_peak =
        at > 0 && at + 1 < average.cols && (wave[at] - wave[at - 1]) * (wave[at] - wave[at + 1]) >= 0;
    sum.latency_ms += is_peak ? times_ms[at] / static_cast<double>(rows.size()) : NAN;
    sum.amplitude_uv += is_peak ? wave[at] / static_cast<double>(rows.size()) : NAN;
  }
  return sum;
}

class Latencies : public AnalysisWith<LatenciesSettings> {
  const char* title() const override { return "Latencies by channel"; }
  std::vector<TableInfo> tables() const override { return {table_info<LatenciesRow>()}; }

  void check(const Recipe& recipe) const override {
    require_conditions(recipe, key("condition"), {settings.condition});
    require_potentials(recipe, key("potentials"), settings.potentials);
    if (settings.potentials.size() != 2) fail<UsageError>("{} must name 2 potentials", key("potentials"));
  }

  void compute(const Cohort& cohort) const override {
    const Potential& first = cohort.recipe.potentials.named(settings.potentials.front());
    const Potential& second = cohort.recipe.potentials.named(settings.potentials.back());
    const auto montage =
        Montage::of(cohort, cohort.recipe.chain_of(first), settings.condition, settings.channels);
    if (!montage) return;
    const RunningMean running = mean_of(montage->averages(cohort, settings.condition));
    const Matrix average = running.mean();
    for (const Region& region : regions_of(*montage, settings.regions)) {
      LatenciesRow row{name, region, mean_peak(average, montage->times_ms, region.rows, first),
                       mean_peak(average, montage->times_ms, region.rows, second)};
      row.difference_ms = row.second.latency_ms - row.first.latency_ms;
      cohort.add_row(row);
    }
    cohort.arrays.add(*this, LatenciesArrays{montage->stored(), average, running.standard_error()});
  }

  void show(const GroupView& view) const override {
    view.page.heading(3, name);
    const std::vector<LatenciesRow> rows = view.rows<LatenciesRow>(*this);
    if (rows.empty()) return;
    const auto saved = view.arrays.of<LatenciesArrays>(*this).value();
    const Potential& first = view.recipe.potentials.named(settings.potentials.front());
    const Potential& second = view.recipe.potentials.named(settings.potentials.back());
    const Numbers& times_ms = saved.montage.times_ms;
    const Index own = greater(0, index_ignoring_case(saved.montage.channels, first.channel.text()));
    Matrix band = saved.average.picked_rows({own});
    band.append_row(saved.standard_error.row(own));
    const double end_ms = std::min(times_ms.back(), 5 * second.search_ms.last_ms);
    Plot plot({"Time (ms)", std::max(times_ms[0], -end_ms / 5), end_ms}, {"Amplitude (µV)"}, half_px);
    plot.rule_at_x(0);
    plot.lines(times_ms, saved.average, {colour::grey, 0.6, 0.6});
    draw_waveform(plot, times_ms, band, 2, {colour::red});
    plot.legend(saved.montage.channels[own] + ", with two standard errors", colour::red);
    view.page.figure(plot.drawing(),
                     {name, "The grand average of each channel.", GroupArrays::location_of(*this)});
    HtmlTable table;
    for (const LatenciesRow& row : rows) {
      table.add({{"Level", row.region.level},
                 {"Name", row.region.name},
                 {first.name + " (ms)", row.first.latency_ms},
                 {second.name + " (ms)", row.second.latency_ms},
                 {"Difference (ms)", row.difference_ms},
                 {first.name + " (µV)", row.first.amplitude_uv},
                 {second.name + " (µV)", row.second.amplitude_uv}});
    }
    view.page.table(table);
  }
};

}  // namespace

std::shared_ptr<Analysis> make_latencies_analysis() { return std::make_shared<Latencies>(); }

}  // namespace myelo
