// The analysis `clusters`: a cluster-based permutation test of a chain's averages against a control, or of a
// potential's waveform against zero.
#include <algorithm>
#include <cmath>
#include <map>
#include <memory>
#include <optional>

#include "host/analyses/common/point_sets.hpp"
#include "host/formats/hdf5_arrays.hpp"
#include "host/group/cohort.hpp"
#include "host/group/group_arrays.hpp"
#include "host/group/group_view.hpp"
#include "host/group/montage.hpp"
#include "host/group/study_results.hpp"
#include "host/group/waveforms.hpp"
#include "host/html/axis.hpp"
#include "host/html/colours.hpp"
#include "host/html/figures.hpp"
#include "host/html/plot.hpp"
#include "host/html/table.hpp"
#include "host/recipe/analysis.hpp"
#include "host/recipe/channel_set.hpp"
#include "host/recipe/consistency.hpp"
#include "host/recipe/recipe.hpp"
#include "host/results/column_help.hpp"
#include "host/results/results_file.hpp"
#include "host/results/source.hpp"
#include "host/spatial/positions.hpp"
#include "host/stats/clusters.hpp"
#include "host/support/error.hpp"
#include "host/support/fields.hpp"
#include "host/support/matrix.hpp"
#include "host/support/numeric.hpp"
#include "host/support/prose.hpp"
#include "host/support/rows.hpp"
#include "host/support/value.hpp"

namespace myelo {
namespace {

struct ClusterSettings {
  std::string condition;
  std::optional<std::string> chain;
  ChannelSet channels;
  std::optional<std::string> control;
  std::optional<std::string> potential;
  Source source = Source::cca_heldout;
  Span window_ms;
  double point_alpha = 0.05;
  Index permutations = 1000;

  void fields(Fields& field) {
    field("condition", condition, "The condition that is tested.").required();
    field("chain", chain, "The chain whose averages are tested over channels and time.").or_word("none");
    field("channels", channels, "Its channels and @groups.");
    field("control", control,
          "A condition whose average is subtracted. A participant who lacks it takes the sham control, and "
          "with sham all do; or none.")
        .or_word("none");
    field("potential", potential, "In place of a chain: a potential tested over time.").or_word("none");
    field("source", source, "That potential's source.")
        .without_last_word()
        .only(potential.has_value(), "with a potential");
    field("window_ms", window_ms, "The times that are tested, both ends included.").required();
    field("point_alpha", point_alpha, "A point joins a cluster if its own two-sided p-value is below this.")
        .between(1e-9, 0.5);
    field("permutations", permutations, "Sign flips of whole participants.").between(20, 1e7);
  }
};

constexpr double cluster_alpha = 0.05;

struct ClusterRow {
  static constexpr const char* file = "clusters.tsv";
  static constexpr const char* about =
      "One row for each cluster, with the largest first. An analysis without a cluster has one row of n/a.";

  std::string analysis{}, condition{}, control{};
  Index n = 0, permutations = 0;
  std::optional<Index> cluster{};
  PointSet points{};
  double mass = NAN, p = NAN;
  bool significant = false;

  void fields(Fields& field) {
    field("analysis", analysis, column_help::analysis);
    field("condition", condition, column_help::condition);
    field("control", control, "What the averages were tested against.");
    field("n", n, column_help::participants);
    field("permutations", permutations, "The number of sign flips that were made.");
    field("cluster", cluster, "The cluster's number, from 1.");
    points.extent_columns(field);
    points.channels_column(field);
    field("mass", mass, "The sum of its points' t-values.");
    field("p", p, "The share of the sign flips with a cluster at least as massive.");
    field("significant", significant, "Whether `p` is below 0.05.");
  }
};

// Each matrix is channels x times.
struct ClusterArrays {
  Strings channels;
  std::vector<double> times_ms;
  Matrix t;
  Matrix p;  // of the cluster that a point is in; NaN outside all
  Matrix response;
  std::optional<Matrix> control;

  void arrays(h5::Arrays& array) {
    array("channels", channels);
    array("times_ms", times_ms);
    array("t", t);
    array("p", p);
    array("response", response);
    array("control", control);
  }
};

struct ClusterInput {
  Strings channels;
  std::vector<Position> positions;
  std::vector<double> times_ms;
  Matrix differences;  // participants x (channels x times)
  RunningMean responses;
  RunningMean controls;
  std::map<std::string, Index> control_counts;
};

std::string control_text(const ClusterInput& input) {
  Strings parts;
  for (const auto& [name, count] : input.control_counts)
    parts.push_back(input.control_counts.size() == 1 ? name : fmt::format("{} for {}", name, count));
  return parts.empty() ? "zero" : join(parts, ", ");
}

ClusterInput channel_input(const Cohort& cohort, const ClusterSettings& settings) {
  const std::string& chain = *settings.chain;
  const std::string& condition = settings.condition;

  ClusterInput input;
  const auto montage = Montage::of(cohort, chain, condition, settings.channels);
  if (!montage) return input;
  input.channels = montage->channels;
  input.positions = montage->positions;
  if (input.channels.size() > 1 && !std::all_of(input.positions.begin(), input.positions.end(), is_known))
    fail(
        "its channels need positions to have neighbours; add an electrodes.tsv, or [positions_mm] to the "
        "recipe");
  input.times_ms = times_within(montage->times_ms, settings.window_ms);
  cohort.each_member([&](const std::string& /*id*/, const std::vector<Result>& results) {
    const Result* result = find_result(results, chain, condition);
    if (result == nullptr) return;
    Matrix response = Waveforms::of_channels(*result).sampled(input.channels, input.times_ms);
    input.responses.add(response);
    if (settings.control) {
      const std::string& control = *settings.control;
      const Result* rest = find_result(results, chain, control);
      const Matrix level =
          (rest != nullptr ? Waveforms::of_channels(*rest) : Waveforms::of_sham_control(*result))
              .sampled(input.channels, input.times_ms);
      ++input.control_counts[rest != nullptr ? control : "sham triggers"];
      input.controls.add(level);
      response.add(level, -1);
    }
    input.differences.append_row(response.values);
  });
  return input;
}

ClusterInput source_input(const Cohort& cohort, const ClusterSettings& settings) {
  const std::string& potential = *settings.potential;
  ClusterInput input;
  input.channels = {source_label(potential, settings.source)};
  cohort.each_result(cohort.recipe.chain_of(potential), settings.condition,
                     [&](const std::string& /*id*/, const Result& result) {
                       const Waveforms own = Waveforms::of_source(result, potential, settings.source);
                       if (own.empty()) return;
                       if (input.times_ms.empty())
                         input.times_ms = times_within(own.times_ms, settings.window_ms);
                       const Matrix response = own.sampled(own.names, input.times_ms);
                       input.responses.add(response);
                       input.differences.append_row(response.values);
                     });
  return input;
}

class Clusters : public AnalysisWith<ClusterSettings> {
  const char* title() const override { return "Cluster tests"; }
  std::vector<TableInfo> tables() const override { return {table_info<ClusterRow>()}; }
  std::optional<std::string> shown_chain() const override { return settings.chain; }

  void check(const Recipe& recipe) const override {
    if (settings.potential) require_potentials(recipe, key("potential"), {*settings.potential});
    if (settings.chain) require_chains(recipe, key("chain"), {*settings.chain});
    require_conditions(recipe, key("condition"), {settings.condition});
    if (settings.control && *settings.control != "sham")
      require_conditions(recipe, key("control"), {*settings.control});
    if (settings.chain.has_value() == settings.potential.has_value() ||
        settings.chain.has_value() == settings.channels.is_empty())
      fail<UsageError>("analyses.{} needs either a chain and its channels, or a potential", name);
    if (!settings.control) return;
    const auto epochs = settings.chain ? recipe.epochs(*settings.chain) : std::nullopt;
    if (!settings.chain || (epochs && !epochs->sham_control))
      fail<UsageError>("{} needs a chain whose epoch step has sham_control = true", key("control"));
  }

  void compute(const Cohort& cohort) const override {
    const ClusterInput input =
        settings.chain ? channel_input(cohort, settings) : source_input(cohort, settings);
    const Index participants = input.differences.rows;
    if (participants == 0) return;
    if (input.times_ms.empty()) fail("window_ms lies outside the times that were kept; move it");
    if (participants < 2) fail("it needs at least 2 participants");
    if (participants < 6)
      cohort.findings.notes.add("{}: with {} participants no cluster can reach p < 0.05; that takes 6", name,
                                participants);
    if (settings.potential && settings.source == Source::cca)
      cohort.findings.notes.add(
          "{}: the source cca shows a response even in noise, so its test proves nothing; use cca_heldout",
          name);

    const Index channels = size_of(input.channels);
    const ClusterTest test =
        cluster_test(cohort.device, input.differences, channels, neighbouring_pairs(input.positions),
                     settings.point_alpha, {settings.permutations, cohort.seed()});
    Matrix p_values(channels, size_of(input.times_ms), NAN);
    ClusterRow row{.analysis = name,
                   .condition = settings.condition,
                   .control = control_text(input),
                   .n = participants,
                   .permutations = test.permutations};
    if (test.clusters.empty()) cohort.add_row(row);
    for (const Cluster& cluster : test.clusters) {
      row.cluster = row.cluster.value_or(0) + 1;
      row.points = PointSet::of(cluster.points, input.channels, input.times_ms, test.t);
      row.mass = cluster.mass;
      row.p = cluster.p;
      row.significant = cluster.p < cluster_alpha;
      cohort.add_row(row);
      for (const Index point : cluster.points) p_values.values[point] = cluster.p;
    }
    cohort.arrays.add(
        *this, ClusterArrays{input.channels,
                             input.times_ms,
                             {channels, p_values.cols, test.t},
                             p_values,
                             input.responses.mean(),
                             input.controls.empty() ? std::nullopt : std::optional(input.controls.mean())});
  }

  void show(const GroupView& view) const override {
    view.page.heading(3, name);
    const auto saved = view.arrays.of<ClusterArrays>(*this);
    const std::vector<ClusterRow> rows = view.rows<ClusterRow>(*this);
    if (!saved || rows.empty()) return;
    const std::string numbers = "clusters.tsv; " + GroupArrays::place_of(*this);
    show_peak_channel(view, *saved, rows[0], numbers);
    if (saved->channels.size() > 1) show_all_channels(view, *saved, numbers);
    HtmlTable table;
    for (const ClusterRow& row : rows) {
      if (row.cluster > 3 && !row.significant) continue;
      HtmlTable::Row cells = row.points.extent_cells();
      cells.insert(cells.begin(), {"Cluster", row.cluster});
      cells.insert(cells.end(), {{"Mass", row.mass},
                                 {"p", Cell::p_value(row.p)},
                                 {"Against", row.control},
                                 {"Sign flips", row.permutations}});
      table.add(cells);
    }
    view.page.table(table);
  }

  void show_peak_channel(const GroupView& view, const ClusterArrays& saved, const ClusterRow& largest,
                         const std::string& numbers) const {
    const Numbers& times_ms = saved.times_ms;
    const Index peak = greater(0, index_of(saved.channels, largest.points.peak_channel));
    Plot waves({"Time (ms)", times_ms[0], times_ms.back()},
               {settings.potential && is_component(settings.source) ? "Amplitude (a.u.)" : "Amplitude (µV)"},
               half_px);
    shade_runs(
        waves, times_ms, [&](Index t) { return saved.p[peak][t] < cluster_alpha; }, colour::red, 0.15);
    waves.rule_at_y(0);
    if (saved.control) {
      waves.line(times_ms, saved.control->row(peak), {colour::grey, 1});
      waves.legend("control: " + largest.control, colour::grey);
    }
    waves.line(times_ms, saved.response.row(peak), {colour::blue, 1.2});
    waves.legend(settings.condition, colour::blue);
    view.page.figure(
        waves.drawing(),
        {fmt::format("{} at {}", name, saved.channels[peak]),
         fmt::format(
             "The mean over {}. Clusters with p < 0.05 are shaded; their edges are not themselves tested.",
             counted(largest.n, "participant")),
         numbers});
  }

  void show_all_channels(const GroupView& view, const ClusterArrays& saved,
                         const std::string& numbers) const {
    constexpr Index most_columns = 600;
    const Index step = ceil_div(saved.t.cols, most_columns);
    const Matrix t =
        saved.t.transposed().picked_rows(multiples(ceil_div(saved.t.cols, step), step)).transposed();
    const Axis time{"Time (ms)", saved.times_ms[0], saved.times_ms.back()};
    const auto count = static_cast<double>(saved.channels.size());
    Plot image(time, count <= 20 ? Axis::of_names(saved.channels) : Axis{"Channel", -0.5, count - 0.5},
               half_px, std::clamp(46 + 13 * count, 230.0, 306.0));
    image.image(t, {time.low, time.high, -0.5, count - 0.5}, ColourScale::about_zero("t", t.values, 0.995));
    view.page.figure(image.drawing(),
                     {name + " in all channels", "The t of each point, against the control.", numbers});
  }

  Prose describe(const StudyResults& study) const override {
    const auto row = study.findings.first_row<ClusterRow>(name);
    if (!row) return {};
    const std::string tested = settings.chain ? settings.channels.in_words()
                                              : fmt::format("the waveforms of {} ({})", *settings.potential,
                                                            source_name(settings.source));
    return {fmt::format("In {}, {} were tested against {} from {} by a two-sided cluster-based permutation "
                        "test (Maris and Oostenveld, 2007; points with p < {}, summed t, {} sign flips).",
                        settings.condition, tested, row->control, from_to(settings.window_ms, "ms"),
                        exact(settings.point_alpha), row->permutations),
            {{"Maris and Oostenveld, 2007",
              "Maris E, Oostenveld R (2007). Nonparametric statistical testing of EEG- and MEG-data. J "
              "Neurosci Methods 164:177-190."}}};
  }

  std::string printed_summary(const StudyResults& study) const override {
    return study.printed_table<ClusterRow>(
        "The largest and the significant clusters", [](const ClusterRow& row) {
          if (row.cluster > 1 && !row.significant) return Value::Table();
          return picked(row, row.analysis, row.control, row.n, row.points.extent_ms.first_ms,
                        row.points.extent_ms.last_ms, row.mass, row.p);
        });
  }
};

}  // namespace

std::shared_ptr<Analysis> make_clusters_analysis() { return std::make_shared<Clusters>(); }

}  // namespace myelo
