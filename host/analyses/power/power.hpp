// `myelo power`: resamples trials and participants, to say how many of each a new study needs.
#pragma once

#include <array>
#include <cmath>

#include "host/formats/hdf5_arrays.hpp"
#include "host/group/findings.hpp"
#include "host/group/study_results.hpp"
#include "host/results/column_help.hpp"
#include "host/results/source.hpp"
#include "host/stats/power.hpp"
#include "host/support/field_types.hpp"
#include "host/support/fields.hpp"
#include "host/support/matrix.hpp"
#include "host/support/numeric.hpp"
#include "host/support/rows.hpp"

namespace myelo {

struct PowerPlan {
  PowerGrid grid;
  std::vector<Index> group_sizes;  // if empty: 5, 10, ... up to all participants
  bool refit = false;              // whether CCA is also fitted anew to each draw of trials
  Index memory_bytes = 0;
};

inline constexpr Index power_format_version = 1;
// power_needs.tsv lists how many trials it takes to reach each of these probabilities of a significant
// response.
inline constexpr std::array power_targets{0.8, 0.95};

enum class PowerLevel { participant, group };
inline Strings words_of(PowerLevel /*type*/) { return {"participant", "group"}; }

// The columns that say which signal a row is about.
struct PowerLabel {
  std::string condition{}, potential{};
  Source source = Source::recorded;

  bool operator==(const PowerLabel&) const = default;
  void fields(Fields& field) {
    field("condition", condition, column_help::condition);
    field("potential", potential, column_help::potential);
    field("source", source,
          "recorded, ventral, cca or cca_heldout; or cca_refit, with CCA fitted anew to each draw.");
  }
};

struct PowerRow {
  static constexpr const char* file = "power.tsv";
  static constexpr const char* about =
      "One row for each source, each participant or size of group, and each number of trials.";

  PowerLabel label{};
  PowerLevel level = PowerLevel::participant;
  std::string participant_id{};
  Index participants = 1, trials = 0;
  double probability = NAN, recorded_trials = NAN;

  void fields(Fields& field) {
    label.fields(field);
    field("level", level, "participant or group.");
    field("participant_id", participant_id, "The participant; n/a for a group.");
    field("participants", participants, "The size of the group that is drawn.");
    field("trials", trials, "The number of trials that are drawn for each participant.");
    field("probability", probability, "The share of the draws with a significant response.");
    field("recorded_trials", recorded_trials,
          "The number of trials that they are drawn from; for a group, the median.");
  }
};

struct NeedRow {
  static constexpr const char* file = "power_needs.tsv";
  static constexpr const char* about = "One row for each source, probability and size of group.";

  PowerLabel label{};
  PowerLevel level = PowerLevel::participant;
  double probability = NAN;
  Index participants = 1;
  double trials = NAN, recorded_trials = NAN;

  void fields(Fields& field) {
    label.fields(field);
    field("level", level, "participant, for the median participant; or group.");
    field("probability", probability, "The probability of a significant response that is wanted.");
    field("participants", participants, "The size of the group.");
    field("trials", trials, "The trials that reach that probability; n/a if none of those tried do.");
    field("recorded_trials", recorded_trials, "The median number of trials that were recorded.");
  }
};

struct StabilityRow {
  static constexpr const char* file = "stability.tsv";
  static constexpr const char* about =
      "One row for each participant and one for the group: how alike CCA's component is between random "
      "halves of the trials.";

  std::string condition{}, potential{};
  PowerLevel level = PowerLevel::participant;
  std::string participant_id{}, control{};
  double correlation = NAN, control_correlation = NAN, t = NAN, p = NAN;

  void fields(Fields& field) {
    field("condition", condition, column_help::condition);
    field("potential", potential, column_help::potential);
    field("level", level, "participant or group.");
    field("participant_id", participant_id, "The participant; n/a for the group.");
    field("control", control, "The rest condition that serves as the control, or sham triggers.");
    field("correlation", correlation, "The mean size of the correlations between the halves' components.");
    field("control_correlation", control_correlation, "The same in the control.");
    field("t", t, "For the group: the statistic of the paired t-test between the two.");
    field("p", p, column_help::p);
  }
};

// The probabilities of a significant response for one condition, potential and source, as stored in power.h5.
struct PowerCurves {
  Strings participants;
  std::vector<double> recorded_trials;  // of each participant
  std::vector<Index> trials;            // the numbers of trials that were drawn
  std::vector<Index> group_sizes;
  Matrix single;  // participants x trials
  Matrix group;   // group sizes x trials

  void arrays(h5::Arrays& array) {
    array("participants", participants);
    array("recorded_trials", recorded_trials);
    array("trials", trials);
    array("group_sizes", group_sizes);
    array("participant", single);
    array("group", group);
  }

  // The HDF5 path of the curves, relative to their session's group.
  static Strings path_of(const PowerLabel& label) {
    return {"curves", label.condition, label.potential, word(label.source)};
  }
  // The median participant's probability for each number of trials.
  std::vector<double> median_curve() const {
    return column_of(multiples(single.cols, 1), [&](Index k) { return median(single.column(k)); });
  }
};

// The attributes at the top of power.h5 that say how the draws were made.
struct PowerAttributes {
  Index repetitions = 0;
  double alpha = 0;
  Index seed = 0;

  void arrays(h5::Arrays& array) {
    array("repetitions", repetitions);
    array("alpha", alpha);
    array("seed", seed);
  }
};

// Writes power.tsv, power_needs.tsv, stability.tsv and power.h5, and returns the rows of power_needs.tsv and
// stability.tsv. Throws a UsageError if there is nothing to analyse, or too little memory.
GroupFindings analyse_power(const StudyResults& study, const PowerPlan& plan, Device& device);

// A summary of those rows for the terminal.
std::string power_summary(const StudyResults& study, const GroupFindings& findings);

}  // namespace myelo
