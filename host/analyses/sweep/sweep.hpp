// The tables and the report of `myelo sweep`, which runs a study under every combination of some settings.
// Each combination is a variant.
#pragma once

#include <cmath>
#include <optional>

#include "host/group/study_results.hpp"
#include "host/html/page.hpp"
#include "host/results/output_folder.hpp"
#include "host/results/potential_row.hpp"
#include "host/results/tables.hpp"
#include "host/support/files.hpp"
#include "host/support/rows.hpp"

namespace myelo {

// Identifies one variant.
struct VariantLabel {
  Strings values;      // of the varied keys, as typed
  std::string folder;  // under variants/; empty if the recipe does not allow the combination
};

struct VariantResults {
  VariantLabel label;
  std::string problem{};           // why the recipe does not allow the variant
  std::optional<Tables> tables{};  // absent if the variant is not allowed
};

// The measures by which variants are compared, for one participant or as the median over the group.
struct VariantQuality {
  double heldout_snr = NAN, residual_percent = NAN, trials_kept = NAN;
};

// A row of sweep.tsv.
struct SweepRow {
  VariantLabel label;
  StatusRow status;
  std::optional<PotentialRow> peak;  // empty if the job failed, or the recipe measures no potential
  VariantQuality quality;
};

// A row of sweep_group.tsv.
struct SweepGroupRow : GroupRow {
  VariantLabel label;
  VariantQuality medians;
};

// A row of sweep_status.tsv.
struct SweepStatusRow : StatusRow {
  VariantLabel label;
};

struct SweepTables {
  SweepTables(Strings varied_keys, const std::vector<VariantResults>& variants);

  Strings keys;
  bool has_sessions = false;
  std::vector<SweepRow> rows;
  std::vector<SweepGroupRow> group;
  std::vector<SweepStatusRow> status;

  void write(const OutputFolder& out) const;
  static std::vector<TableInfo> info();
};

Page sweep_page(const SweepTables& tables, const DatasetOrigin& origin);

// Lists for the terminal the variants with the best held-out SNR, which is the SNR of the CCA component in
// trials that its filter was not fitted to. Empty if no potential has such an SNR.
std::string sweep_summary(const SweepTables& tables);

// Groups the rows of sweep_group.tsv by session, condition and potential. Each group has one row for each
// variant, in the variants' order. Only the preferred source is kept: held-out CCA, or else CCA, or else the
// recorded channel.
std::vector<std::vector<SweepGroupRow>> sweep_rows_by_potential(const SweepTables& tables);

// Sorts the rows by descending held-out SNR. Returns false, and changes nothing, if no row has such an SNR.
bool rank_by_held_out(std::vector<SweepGroupRow>& rows);

}  // namespace myelo
