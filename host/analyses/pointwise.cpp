// The analysis `pointwise`: compares two conditions by a paired t-test at every point, which is one channel
// at one time. Neighbouring points that pass form a region.
#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>

#include "host/analyses/common/point_sets.hpp"
#include "host/analyses/common/shared_sources.hpp"
#include "host/analyses/warping.hpp"
#include "host/formats/hdf5_arrays.hpp"
#include "host/group/cohort.hpp"
#include "host/group/group_arrays.hpp"
#include "host/group/group_view.hpp"
#include "host/group/montage.hpp"
#include "host/group/study_results.hpp"
#include "host/group/waveforms.hpp"
#include "host/html/colours.hpp"
#include "host/html/electrode_map.hpp"
#include "host/html/figures.hpp"
#include "host/html/markup.hpp"
#include "host/html/plot.hpp"
#include "host/html/table.hpp"
#include "host/recipe/analysis.hpp"
#include "host/recipe/channel_set.hpp"
#include "host/recipe/consistency.hpp"
#include "host/recipe/recipe.hpp"
#include "host/recipe/settings.hpp"
#include "host/results/column_help.hpp"
#include "host/spatial/positions.hpp"
#include "host/stats/pointwise.hpp"
#include "host/support/error.hpp"
#include "host/support/field_types.hpp"
#include "host/support/fields.hpp"
#include "host/support/matrix.hpp"
#include "host/support/numeric.hpp"
#include "host/support/prose.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

struct PointwiseSettings {
  std::string chain;
  Strings conditions;
  ChannelSet channels = ChannelSet::of({"*"});
  Span window_ms;
  double alpha = 0.01;
  Index folds = 3;
  Index least_channels = 3;
  Index least_samples = 4;
  WarpingChoice warping;

  void fields(Fields& field) {
    field("chain", chain, "The chain whose averages are compared.").required();
    field("conditions", conditions, "Two conditions: the first less the second.").required();
    field("channels", channels, "Channels and @groups; * for all.");
    field("window_ms", window_ms, "The times that are tested, both ends included.").required();
    field("alpha", alpha, "The two-sided level at each point.").between(1e-9, 0.5);
    field("folds", folds, "The test must also hold without each of this many parts of the group; 1 for none.")
        .between(1, 1000);
    field("least_channels", least_channels, "Adjacent electrodes that must pass together.").at_least(1);
    field("least_samples", least_samples, "Consecutive samples whose mean p-value must pass.").at_least(1);
    warping.fields(field);
  }
};

struct PointwiseRow {
  static constexpr const char* file = "pointwise.tsv";
  static constexpr const char* about =
      "One row for each connected region of points that pass the test. An analysis without one has one row "
      "of n/a.";

  std::string analysis{}, first{}, second{};
  Index n = 0;
  std::optional<Index> region{};
  Index size = 0;
  PointSet points{};
  double difference_uv = NAN, mean_p = NAN;
  std::string contrast{};

  void fields(Fields& field) {
    field("analysis", analysis, column_help::analysis);
    field("first", first, "The first condition.");
    field("second", second, "The second condition.");
    field("n", n, column_help::participants);
    field("region", region, "The region's number, from 1.");
    field("points", size, "How many pairs of channel and time it has.");
    points.extent_columns(field);
    field("difference_uv", difference_uv, "The mean of the first condition less the second at that point.");
    field("mean_p", mean_p, "The mean of its points' p-values.");
    points.channels_column(field);
    field("contrast", contrast, "The difference in words, such as `rare less frequent`.");
  }
};

// Each matrix is channels x times.
struct PointwiseArrays {
  MontageArrays montage;
  Matrix first, second, difference, t, p;
  Matrix region;  // the number of the region that a point is in, or 0

  void arrays(h5::Arrays& array) {
    montage.arrays(array);
    array("first", first);
    array("second", second);
    array("difference", difference);
    array("t", t);
    array("p", p);
    array("region", region);
  }
};

class Pointwise : public AnalysisWith<PointwiseSettings> {
  const char* title() const override { return "Point-by-point contrasts"; }
  std::vector<TableInfo> tables() const override { return {table_info<PointwiseRow>()}; }
  std::optional<std::string> shown_chain() const override { return settings.chain; }

  void check(const Recipe& recipe) const override {
    require_chains(recipe, key("chain"), {settings.chain});
    require_condition_count(recipe, *this, settings.conditions, 2);
    settings.warping.check(recipe, *this);
    require_inside_epochs(recipe.epochs(settings.chain), key("window_ms"), settings.window_ms);
  }

  void compute(const Cohort& cohort) const override {
    const Strings& conditions = settings.conditions;
    auto montage = Montage::of(cohort, settings.chain, conditions.front(), settings.channels);
    if (!montage) return;
    montage->crop(settings.window_ms);
    const PointwiseRule rule{settings.alpha, settings.folds, settings.least_channels, settings.least_samples};
    if (rule.least_channels > 1 &&
        std::count_if(montage->positions.begin(), montage->positions.end(), is_known) < rule.least_channels)
      fail("its channels need positions to be adjacent; add an electrodes.tsv, or set least_channels = 1");

    const TimeMapping own_times = settings.warping.mapping(cohort);
    const ParticipantAverages second_averages = montage->averages(cohort, conditions.back(), own_times);
    RunningMean first_mean;
    RunningMean second_mean;
    RunningMean difference_mean;
    Matrix differences;  // participants x (channels x times)
    for (auto& [id, average] : montage->averages(cohort, conditions.front(), own_times)) {
      if (!second_averages.contains(id)) continue;
      first_mean.add(average);
      second_mean.add(second_averages.at(id));
      difference_mean.add(average.add(second_averages.at(id), -1));
      differences.append_row(average.values);
    }
    if (differences.rows == 0) return;
    const Index least_participants = greater(3, rule.folds);
    if (differences.rows < least_participants)
      fail("it needs {} participants with both conditions, and has {}", least_participants, differences.rows);

    const PointwiseTest test = pointwise_test(cohort.device, differences, size_of(montage->channels),
                                              neighbouring_pairs(montage->positions), rule);
    const Matrix difference = difference_mean.mean();
    Matrix region_numbers(difference.rows, difference.cols);
    PointwiseRow row{.analysis = name,
                     .first = conditions.front(),
                     .second = conditions.back(),
                     .n = differences.rows,
                     .contrast = conditions.front() + " less " + conditions.back()};
    if (test.regions.empty()) cohort.add_row(row);
    for (const std::vector<Index>& points : test.regions) {
      row.region = row.region.value_or(0) + 1;
      row.size = size_of(points);
      row.points = PointSet::of(points, montage->channels, montage->times_ms, difference.values);
      row.difference_uv = difference.values[row.points.peak];
      row.mean_p = mean(column_of(points, [&](Index point) { return test.p.values[point]; }));
      cohort.add_row(row);
      for (const Index point : points) region_numbers.values[point] = static_cast<double>(*row.region);
    }
    cohort.arrays.add(*this, PointwiseArrays{.montage = montage->stored(),
                                             .first = first_mean.mean(),
                                             .second = second_mean.mean(),
                                             .difference = difference,
                                             .t = test.t,
                                             .p = test.p,
                                             .region = region_numbers});
  }

  void show(const GroupView& view) const override {
    view.page.heading(3, name);
    const std::vector<PointwiseRow> rows = view.rows<PointwiseRow>(*this);
    if (rows.empty()) return;
    const auto saved = view.arrays.of<PointwiseArrays>(*this).value();
    const bool has_regions = rows[0].region.has_value();
    // The figures show the point with the largest difference. If there are regions, it must lie in one.
    const auto size = [&](Index at) {
      return has_regions && saved.region.values[at] == 0
                 ? -1
                 : std::fmax(std::abs(saved.difference.values[at]), 0.0);
    };
    Index peak = 0;
    for (Index at = 0; at < size_of(saved.difference.values); ++at) peak = size(at) > size(peak) ? at : peak;
    show_point(view, saved, peak / saved.difference.cols, peak % saved.difference.cols, has_regions);
    if (!has_regions) return;
    HtmlTable table;
    for (const PointwiseRow& row : rows) {
      HtmlTable::Row cells = row.points.extent_cells();
      cells.insert(cells.begin(), {{"Region", row.region}, {"Points", row.size}});
      cells.insert(cells.end(), {{"Difference, " + row.contrast + " (µV)", row.difference_uv},
                                 {"Mean p", Cell::p_value(row.mean_p)}});
      table.add(cells);
    }
    view.page.table(table);
  }

  // Draws the waveforms of the channel `row`, and maps at the sample `t`.
  void show_point(const GroupView& view, const PointwiseArrays& saved, Index row, Index t,
                  bool has_regions) const {
    const Numbers& times_ms = saved.montage.times_ms;
    const std::string& first = settings.conditions.front();
    const std::string& second = settings.conditions.back();
    Plot waves({"Time (ms)"}, {"Amplitude (µV)"});
    shade_runs(
        waves, times_ms, [&](Index at) { return saved.region[row][at] > 0; }, colour::grey, 0.25);
    waves.rule_at_y(0);
    waves.line(times_ms, saved.first.row(row), {colour::blue});
    waves.legend(first, colour::blue);
    waves.line(times_ms, saved.second.row(row), {colour::red});
    waves.legend(second, colour::red);
    view.page.figure(waves.drawing(),
                     {fmt::format("{} at {}", name, saved.montage.channels[row]),
                      has_regions ? "Points that pass the rule are shaded." : "No point passes the rule.",
                      "pointwise.tsv; " + GroupArrays::location_of(*this)});

    const ByName<Numbers> maps{{first, saved.first.column(t)},
                               {second, saved.second.column(t)},
                               {first + " less " + second, saved.difference.column(t)}};
    Numbers all;
    for (const auto& [heading, values] : maps) all.insert(all.end(), values.begin(), values.end());
    for (const auto& [heading, values] : maps) {
      if (const auto map =
              electrode_map(saved.montage.positions_mm, values, ColourScale::about_zero("µV", all), row))
        view.page.figure(*map, {fmt::format("{} at {} ms", heading, short_number(times_ms[t]))});
    }
  }

  Prose describe(const StudyResults& study) const override {
    if (!study.findings.first_row<PointwiseRow>(name)) return {};
    return {fmt::format(
        "The conditions {} were compared by paired t-tests at each point from {}; a point had to reach p < "
        "{}{}, in {} and {}.",
        list_in_words(settings.conditions), range_text(settings.window_ms, "ms"), exact_text(settings.alpha),
        settings.folds > 1 ? fmt::format(" also without each of {} parts of the group", settings.folds) : "",
        counted(settings.least_channels, "adjacent electrode"),
        counted(settings.least_samples, "consecutive sample"))};
  }
};

}  // namespace

std::shared_ptr<Analysis> make_pointwise_analysis() { return std::make_shared<Pointwise>(); }

}  // namespace myelo
