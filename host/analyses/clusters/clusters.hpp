// The analysis `clusters`: a cluster-based permutation test of a chain's averages or of a potential's
// waveform. They are tested against zero or a control, or between two sessions or groups.
#pragma once

#include <cmath>
#include <optional>

#include "host/analyses/common/point_sets.hpp"
#include "host/formats/hdf5_arrays.hpp"
#include "host/recipe/analysis.hpp"
#include "host/recipe/channel_set.hpp"
#include "host/results/column_help.hpp"
#include "host/results/source.hpp"
#include "host/support/fields.hpp"
#include "host/support/matrix.hpp"
#include "host/support/numeric.hpp"
#include "host/support/prose.hpp"
#include "host/support/rows.hpp"

namespace myelo {

struct ClusterSettings {
  // As the value of `control`, this word stands for the average of epochs at random times.
  static constexpr const char* sham_control = "sham";
  std::string condition;
  std::optional<std::string> chain;
  ChannelSet channels;
  std::optional<std::string> control;
  std::optional<std::string> potential;
  Source source = Source::cca_heldout;
  Span window_ms;
  double point_alpha = 0.05;
  Index permutations = 1000;
  Strings sessions;
  GroupsChoice groups;

  void fields(Fields& field) {
    field("condition", condition, "The condition that is tested.").required();
    field("chain", chain, "The chain whose averages are tested over channels and time.").or_word("none");
    field("channels", channels, "Its channels and @groups.");
    field("control", control,
          "A condition whose average is subtracted. A participant who lacks it takes the sham control if the "
          "epochs have one, and with sham all do; or none.")
        .or_word("none");
    field("potential", potential, "In place of a chain: a potential tested over time.").or_word("none");
    field("source", source, "That potential's source.")
        .without_last_word()
        .only(potential.has_value(), "with a potential");
    field("window_ms", window_ms, "The times that are tested, both ends included.").required();
    field("point_alpha", point_alpha, "A point joins a cluster if its own two-sided p-value is below this.")
        .between(1e-9, 0.5);
    field("permutations", permutations, "Sign flips of whole participants, or deals of them to the groups.")
        .between(20, 1e7);
    field("sessions", sessions, "Two sessions: the test is of the first less the second.");
    field("column", groups.column,
          "A column of participants.tsv: the test is between two of its groups; or none.")
        .or_word("none");
    field("levels", groups.levels,
          "The two groups: the first less the second. If empty, the only two, in alphabetical order.")
        .only(groups.column.has_value(), "with a column");
  }
};

// A cluster is significant if its p-value is below this.
inline constexpr double cluster_alpha = 0.05;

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
  std::string contrast{};

  void fields(Fields& field) {
    field("analysis", analysis, column_help::analysis);
    field("condition", condition, column_help::condition);
    field("control", control, "What the averages were tested against.");
    field("n", n, column_help::participants);
    field("permutations", permutations, "The number of sign flips or deals that were made.");
    field("cluster", cluster, "The cluster's number, from 1.");
    points.extent_columns(field);
    points.channels_column(field);
    field("mass", mass, "The sum of its points' t-values.");
    field("p", p, "The share of those with a cluster at least as massive.");
    field("significant", significant, "Whether `p` is below 0.05.");
    field("contrast", contrast, "What was tested, in words, such as `rare less frequent`.");
  }
};

// Each matrix is channels x times.
struct ClusterArrays {
  Strings channels;
  std::vector<double> times_ms;
  Matrix t;
  Matrix p;  // the p-value of the cluster that a point is in; NaN outside the clusters
  // The means over the participants of what was compared: the response and its control, or the first and the
  // second session or group.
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

class Clusters : public AnalysisWith<ClusterSettings> {
 public:
  const char* title() const override { return "Cluster tests"; }
  Index repetitions() const override { return settings.permutations; }
  std::vector<TableInfo> tables() const override { return {table_info<ClusterRow>()}; }
  std::optional<std::string> shown_chain() const override { return settings.chain; }

  Strings sessions() const override { return settings.sessions; }
  std::optional<GroupsChoice> groups() const override {
    return settings.groups.column ? std::optional(settings.groups) : std::nullopt;
  }
  void check(const Recipe& recipe) const override;
  std::string why_without_effect(const Recipe& recipe) const override;
  void compute(const Cohort& cohort) const override;
  void show(const GroupView& view) const override;
  Prose describe(const StudyResults& study) const override;
  std::string printed_summary(const StudyResults& study) const override;

 private:
  // The waveforms in the channel where the largest cluster peaks. `data_location` is for the caption.
  void show_peak_channel(const GroupView& view, const ClusterArrays& saved, const ClusterRow& largest,
                         const std::string& data_location) const;
  // The t-values as an image of channels x times.
  void show_all_channels(const GroupView& view, const ClusterArrays& saved,
                         const std::string& data_location) const;
};

}  // namespace myelo
