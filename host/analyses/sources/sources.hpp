// The analysis `sources`. For each source (a location in the brain), it models the single-trial amplitude on
// that source's alpha or beta envelope before the stimulus. With two sites of stimulation, it also computes
// the phase slope index (PSI) between their two brain regions, which says which region leads.
#pragma once

#include <cmath>
#include <optional>

#include "host/analyses/common/columns.hpp"
#include "host/analyses/prestimulus/prestimulus.hpp"
#include "host/formats/hdf5_arrays.hpp"
#include "host/formats/lead_field.hpp"
#include "host/group/cohort.hpp"
#include "host/group/group_view.hpp"
#include "host/group/study_results.hpp"
#include "host/recipe/analysis.hpp"
#include "host/recipe/recipe.hpp"
#include "host/results/column_help.hpp"
#include "host/signal/design.hpp"
#include "host/spatial/positions.hpp"
#include "host/stats/t_test.hpp"
#include "host/support/fields.hpp"
#include "host/support/files.hpp"
#include "host/support/matrix.hpp"
#include "host/support/numeric.hpp"
#include "host/support/prose.hpp"
#include "host/support/rows.hpp"

namespace myelo {

struct SourcesSettings {
  std::string prestimulus;
  std::optional<std::string> lead_field;  // empty for the built-in sphere
  std::optional<std::string> channel_file;
  double regularisation = 0.05;
  double fdr = 0.001;
  Index region_sources = 20;
  Strings first_region;
  Strings second_region;
  Span psi_window_ms{-400, 400};
  Band psi_alpha_hz{7.5, 13.75};
  Band psi_beta_hz{18.75, 25};

  void fields(Fields& field) {
    field("prestimulus", prestimulus,
          "An analysis of kind prestimulus, whose sites, bands and trials are used.")
        .required();
    field("lead_field", lead_field, "A MATLAB or HDF5 file, or sphere for the built-in model.")
        .or_word("sphere");
    field("channel_file", channel_file, "A file with the lead field's channel names, if that lacks them.")
        .or_word("none")
        .only(lead_field.has_value(), "with a lead_field from a file");
    field("regularisation", regularisation, "For eLORETA, as a share of the mean eigenvalue.")
        .between(0, 100);
    field("fdr", fdr, "The false discovery rate over the sources.").between(1e-12, 0.5);
    field("region_sources", region_sources,
          "A site's region is this many sources, where its CCA pattern is strongest.")
        .between(1, 1000)
        .only(first_region.empty() || second_region.empty(), "while a region is not named");
    field("first_region", first_region, "In place of that rule for the first site: source numbers, from 1.");
    field("second_region", second_region, "The source numbers for the second site.");
    field("psi_window_ms", psi_window_ms, "The segments of the phase slope index.");
    field("psi_alpha_hz", psi_alpha_hz, "Its first band, both ends included.").at_least(0);
    field("psi_beta_hz", psi_beta_hz, "Its second band.").at_least(0);
  }

  // Returns nothing for the built-in sphere. Throws a DataError if a file cannot be read as a lead field.
  std::optional<LeadField> read_given_lead_field() const {
    return lead_field ? std::optional(read_lead_field(*lead_field, channel_file.value_or(""))) : std::nullopt;
  }
};

struct SourceRow {
  static constexpr const char* file = "sources.tsv";
  static constexpr const char* about =
      "One row for each potential and band: the source whose state predicts the amplitude best.";

  std::string analysis{}, potential{};
  Rhythm band = Rhythm::alpha;
  Index n = 0, trials = 0, sources = 0, significant = 0, peak_source = 0;
  Position position{};
  double estimate = NAN, t = NAN, q = NAN;

  void fields(Fields& field) {
    field("analysis", analysis, column_help::analysis);
    field("potential", potential, column_help::potential);
    field("band", band, "alpha or beta.");
    field("n", n, column_help::participants);
    field("trials", trials, "The number of trials, over all of them.");
    field("sources", sources, "The number of sources in the head model.");
    field("significant", significant, "How many of them pass the false discovery rate.");
    field("peak_source", peak_source, "The number, from 1, of the source with the largest t.");
    position_columns(field, position);
    field("estimate", estimate, "Its slope, in standard deviations.");
    field("t", t, "That slope over its standard error.");
    field("q", q, "Its false discovery rate.");
  }
};

// The columns that say what a row of psi.tsv or psi_group.tsv is about.
struct PsiLabel {
  std::string analysis{}, condition{}, from{}, to{};
  Rhythm band = Rhythm::alpha;

  bool operator==(const PsiLabel&) const = default;
  void fields(Fields& field) {
    field("analysis", analysis, column_help::analysis);
    field("condition", condition, column_help::condition);
    field("from", from, "The potential whose region leads if the index is positive.");
    field("to", to, "The potential of the other region.");
    field("band", band, "alpha or beta.");
  }
};

struct PsiRow {
  static constexpr const char* file = "psi.tsv";
  static constexpr const char* about = "One row for each condition, participant and band.";

  PsiLabel label{};
  std::string participant_id{};
  Index trials = 0;
  double psi = NAN, deviation = NAN, normalised = NAN;

  void fields(Fields& field) {
    label.fields(field);
    field("participant_id", participant_id, column_help::participant_id);
    field("trials", trials, "The number of trials.");
    field("psi", psi, "The phase slope index.");
    field("deviation", deviation, "Its jackknife standard deviation.");
    field("normalised", normalised, "The index over that deviation.");
  }
};

struct PsiGroupRow {
  static constexpr const char* file = "psi_group.tsv";
  static constexpr const char* about =
      "One row for each condition and band: the test of the participants' normalised indices.";

  PsiLabel label{};
  Index n = 0;
  TTest test{};

  void fields(Fields& field) {
    label.fields(field);
    field("n", n, column_help::participants);
    field("mean", test.mean, "The mean of their normalised indices.");
    field("ci_low", test.low_95, column_help::ci_low);
    field("ci_high", test.high_95, column_help::ci_high);
    field("t", test.t, column_help::t);
    field("p", test.p, column_help::p);
  }
};

struct SourcePositions {
  Matrix positions_mm;             // sources x 3
  Index placed_by_electrodes = 0;  // 1 if the lead field gave no positions, else 0

  void arrays(h5::Arrays& array) {
    array("positions_mm", positions_mm);
    array("placed_by_electrodes", placed_by_electrodes);
  }
};

// Stored for each site of stimulation.
struct SiteSources {
  std::vector<double> pattern;  // the strength of the site's CCA pattern at each source
  std::vector<Index> region;    // source numbers, from 1

  void arrays(h5::Arrays& array) {
    array("pattern", pattern);
    array("region", region);
  }
};

// Stored for each site and band. Each vector has one entry for each source, and describes the slope of the
// amplitude on that source's envelope.
struct SourceSlopes {
  std::vector<double> estimate, se, df, t, p, q;

  void arrays(h5::Arrays& array) {
    array("estimate", estimate);
    array("se", se);
    array("df", df);
    array("t", t);
    array("p", p);
    array("q", q);
  }
};

class Sources : public AnalysisWith<SourcesSettings> {
 public:
  const char* title() const override { return "Sources"; }
  std::vector<TableInfo> tables() const override {
    return {table_info<SourceRow>(), table_info<PsiRow>(), table_info<PsiGroupRow>()};
  }

  void check(const Recipe& recipe) const override;
  std::vector<NamedFile> input_files() const override;
  void check_input_files() const override;
  void compute(const Cohort& cohort) const override;
  void show(const GroupView& view) const override;
  Prose describe(const StudyResults& study) const override;
};

}  // namespace myelo
