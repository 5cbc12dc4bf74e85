#include "host/analyses/warping.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <memory>

#include "host/analyses/common/peak_search.hpp"
#include "host/formats/hdf5_arrays.hpp"
#include "host/group/group_arrays.hpp"
#include "host/group/group_view.hpp"
#include "host/group/study_results.hpp"
#include "host/group/waveforms.hpp"
#include "host/html/colours.hpp"
#include "host/html/figures.hpp"
#include "host/html/plot.hpp"
#include "host/html/table.hpp"
#include "host/recipe/consistency.hpp"
#include "host/results/column_help.hpp"
#include "host/results/potential_row.hpp"
#include "host/results/results_file.hpp"
#include "host/results/source.hpp"
#include "host/results/tables.hpp"
#include "host/support/matrix.hpp"
#include "host/support/numeric.hpp"
#include "host/support/prose.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

struct WarpingSettings {
  std::string condition;
  Strings landmarks;

  void fields(Fields& field) {
    field("condition", condition, "The condition whose peaks are aligned.").required();
    field("landmarks", landmarks, "The potentials that are brought to the group's mean latency.").required();
  }
};

// Stretches each participant's time piecewise linearly, so that their detected peaks fall on the group's mean
// latencies. Times up to the stimulus are unchanged, and so are times beyond twice the last mean latency.
class TimeWarp {
 public:
  // A potential whose peaks are aligned.
  struct Landmark {
    std::string potential;
    double group_ms;  // the mean latency
    ParticipantRows peaks;
  };
  std::vector<Landmark> landmarks;  // in order of latency

  TimeWarp(const Cohort& cohort, const WarpingSettings& settings) {
    for (const GroupRow& row : cohort.group_rows()) {
      if (row.condition == settings.condition && row.source == Source::recorded &&
          contains(settings.landmarks, row.potential) && row.latency_ms.mean > 0)
        landmarks.push_back({row.potential, row.latency_ms.mean,
                             cohort.potential_rows(row.condition, row.potential, Source::recorded)});
    }
    std::sort(landmarks.begin(), landmarks.end(),
              [](const Landmark& a, const Landmark& b) { return a.group_ms < b.group_ms; });
  }

  // Converts times on the group's axis to the matching times in this participant's average.
  std::vector<double> operator()(const std::string& participant_id, std::vector<double> times_ms) const {
    if (landmarks.empty()) return times_ms;
    // A pair of matching times. The mapping is linear between neighbouring knots.
    struct Knot {
      double group_ms, own_ms;
    };
    std::vector<Knot> knots{{0, 0}};
    const double end_ms = 2 * landmarks.back().group_ms;
    for (const Landmark& landmark : landmarks) {
      const PotentialRow* peak = landmark.peaks.of(participant_id);
      if (peak != nullptr && peak->detected && landmark.group_ms > knots.back().group_ms &&
          peak->latency_ms > knots.back().own_ms && peak->latency_ms < end_ms)
        knots.push_back({landmark.group_ms, peak->latency_ms});
    }
    knots.push_back({end_ms, end_ms});
    for (double& ms : times_ms) {
      if (ms <= 0 || ms >= end_ms) continue;
      const auto next =
          std::partition_point(knots.begin(), knots.end(), [&](Knot knot) { return knot.group_ms <= ms; });
      const Knot before = *std::prev(next);
      ms =
          std::lerp(before.own_ms, next->own_ms, (ms - before.group_ms) / (next->group_ms - before.group_ms));
    }
    return times_ms;
  }
};

struct WarpingRow {
  static constexpr const char* file = "warping.tsv";
  static constexpr const char* about =
      "One row for each potential of the condition: its peak with and without alignment.";

  std::string analysis{}, potential{};
  bool landmark = false;
  Index n = 0;
  double own_peaks_uv = NAN, plain_latency_ms = NAN, plain_uv = NAN, warped_latency_ms = NAN, warped_uv = NAN;

  void fields(Fields& field) {
    field("analysis", analysis, column_help::analysis);
    field("potential", potential, column_help::potential);
    field("landmark", landmark, "Whether time was aligned on this potential.");
    field("n", n, column_help::participants);
    field("own_peaks_uv", own_peaks_uv, "The mean of their own peak amplitudes.");
    field("plain_latency_ms", plain_latency_ms, "The peak latency of the grand average without alignment.");
    field("plain_uv", plain_uv, "Its amplitude.");
    field("warped_latency_ms", warped_latency_ms, "The peak latency of the aligned grand average.");
    field("warped_uv", warped_uv, "Its amplitude.");
  }
};

// Each matrix is 2 x times: the grand average, and its standard error.
struct WarpedAverages {
  std::vector<double> times_ms;
  Matrix plain;
  Matrix warped;

  void arrays(h5::Arrays& array) {
    array("times_ms", times_ms);
    array("plain", plain);
    array("warped", warped);
  }
};

class Warping : public AnalysisWith<WarpingSettings> {
  const char* title() const override { return "Aligned peaks"; }
  std::vector<TableInfo> tables() const override { return {table_info<WarpingRow>()}; }

  void check(const Recipe& recipe) const override {
    require_conditions(recipe, key("condition"), {settings.condition});
    require_potentials(recipe, key("landmarks"), settings.landmarks);
    for (const std::string& landmark : settings.landmarks)
      require_measured(recipe, "analyses." + name, landmark, settings.condition);
  }

  void compute(const Cohort& cohort) const override {
    constexpr double aligned_within_ms = 1e-6;
    const TimeWarp warp(cohort, settings);
    for (const TimeWarp::Landmark& landmark : warp.landmarks) {
      Strings unaligned;
      for (const PotentialRow& peak : landmark.peaks) {
        if (std::abs(warp(peak.participant_id, {landmark.group_ms})[0] - peak.latency_ms) > aligned_within_ms)
          unaligned.push_back(peak.participant_id);
      }
      if (!unaligned.empty())
        cohort.findings.notes.add("{}: {} was not aligned for {}, as it was not detected or is out of order",
                                  name, landmark.potential, short_list(unaligned));
    }
    for (const GroupRow& row : cohort.group_rows()) {
      if (row.condition == settings.condition && row.source == Source::recorded)
        align(cohort, warp, cohort.recipe.potentials.named(row.potential));
    }
  }

  // Stores the potential's grand average with and without warping, and adds a row with the peaks of both.
  // Each participant contributes the channel in which their own peak was measured.
  void align(const Cohort& cohort, const TimeWarp& warp, const Potential& potential) const {
    const ParticipantRows peaks = cohort.potential_rows(settings.condition, potential.name, Source::recorded);
    std::vector<double> times_ms;
    RunningMean plain;
    RunningMean warped;
    std::vector<double> own_peaks;
    cohort.each_result(
        cohort.recipe.chain_of(potential), settings.condition,
        [&](const std::string& id, const Result& result) {
          const Waveforms own = Waveforms::of_source(result, potential.name, Source::recorded);
          if (own.empty()) return;
          if (times_ms.empty()) times_ms = own.times_ms;
          plain.add(own.sampled(own.names, times_ms));
          warped.add(own.sampled(own.names, warp(id, times_ms)));
          own_peaks.push_back(peaks.of(id) != nullptr ? peaks.of(id)->amplitude_in_group : NAN);
        });
    if (plain.empty()) return;
    const WarpedAverages averages{times_ms, plain.mean_and_error(), warped.mean_and_error()};
    const Index plain_peak = extreme_within(averages.plain[0], times_ms, potential);
    const Index warped_peak = extreme_within(averages.warped[0], times_ms, potential);
    cohort.arrays.add(*this, averages, {potential.name});
    cohort.add_row(WarpingRow{
        .analysis = name,
        .potential = potential.name,
        .landmark = contains(distinct(warp.landmarks, &TimeWarp::Landmark::potential), potential.name),
        .n = size_of(own_peaks),
        .own_peaks_uv = mean(own_peaks),
        .plain_latency_ms = times_ms[plain_peak],
        .plain_uv = averages.plain[0][plain_peak],
        .warped_latency_ms = times_ms[warped_peak],
        .warped_uv = averages.warped[0][warped_peak]});
  }

  void show(const GroupView& view) const override {
    view.page.heading(3, name);
    HtmlTable table;
    for (const WarpingRow& row : view.rows<WarpingRow>(*this)) {
      const auto saved = view.arrays.of<WarpedAverages>(*this, {row.potential}).value();
      Plot plot({"Time (ms)", 0, 1.6 * view.recipe.potentials.named(row.potential).search_ms.last_ms},
                {"Amplitude (µV)"}, narrow_px, 190);
      plot.rule_at_y(0);
      draw_waveform(plot, saved.times_ms, saved.plain, 0, {colour::grey, 1.2});
      draw_waveform(plot, saved.times_ms, saved.warped, 1, {colour::red});
      plot.points({row.warped_latency_ms}, {row.warped_uv}, colour::red);
      plot.legend("as recorded", colour::grey);
      plot.legend("aligned", colour::red);
      view.page.figure(plot.drawing(), {row.potential, "The grand average, with its standard error.",
                                        GroupArrays::location_of(*this, {row.potential})});
      table.add({{"Potential", row.potential},
                 {"Landmark", row.landmark},
                 {"n", row.n},
                 {"Mean of own peaks (µV)", row.own_peaks_uv},
                 {"Grand average (µV)", row.plain_uv},
                 {"Aligned (µV)", row.warped_uv},
                 {"Latency (ms)", row.warped_latency_ms}});
    }
    view.page.table(table);
  }

  Prose describe(const StudyResults& study) const override {
    if (!study.findings.first_row<WarpingRow>(name)) return {};
    return {fmt::format(
        "Each participant's average was warped linearly in time, to bring {} to the group's mean latencies.",
        list_in_words(settings.landmarks))};
  }
};

}  // namespace

void WarpingChoice::check(const Recipe& recipe, const Analysis& user) const {
  if (analysis) require_analysis<Warping>(recipe, user.key("warping"), *analysis);
}

TimeMapping WarpingChoice::mapping(const Cohort& cohort) const {
  if (!analysis) return nullptr;
  return TimeWarp(cohort, require_analysis<Warping>(cohort.recipe, "warping", *analysis).settings);
}

std::shared_ptr<Analysis> make_warping_analysis() { return std::make_shared<Warping>(); }

}  // namespace myelo
