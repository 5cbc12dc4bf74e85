// The tables and the report of `myelo sweep`, which runs a study under every combination of some settings.
#pragma once

#include <cmath>
#include <optional>

#include "host/group/study_results.hpp"
#include "host/html/page.hpp"
#include "host/results/potential_row.hpp"
#include "host/results/tables.hpp"
#include "host/support/files.hpp"
#include "host/support/rows.hpp"

namespace myelo {

// One combination.
struct VariantLabel {
  Strings values;      // of the varied keys, as typed
  std::string folder;  // under variants/; empty if the recipe does not allow the combination
};

struct VariantResults {
  VariantLabel label;
  std::string problem{};  // why it is not allowed
  std::optional<Tables> tables{};
};

// The measures by which variants are compared, for one participant or as the median over the group.
struct VariantQuality {
  double heldout_snr = NAN, residual_percent = NAN, trials_kept = NAN;
};

struct SweepRow {
  VariantLabel label;
  StatusRow status;
  std::optional<PotentialRow> peak;  // empty if the job failed, or the recipe measures no potential
  VariantQuality quality;
};

struct SweepGroupRow : GroupRow {
  VariantLabel label;
  VariantQuality medians;
};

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

  void write(const Path& folder) const;
  static std::vector<TableInfo> info();
};

Page sweep_page(const SweepTables& tables, const Origin& origin);

// For the terminal: the variants that did best, for each potential that has a held-out source. Empty if none
// has.
std::string sweep_summary(const SweepTables& tables);

// For each potential, the group's rows in the source that stands for it: one for each variant, in the order
// of the grid.
std::vector<std::vector<SweepGroupRow>> leading_sweep_rows(const SweepTables& tables);

// Puts the best first. Returns false, and changes nothing, if the potential has no held-out source.
bool rank_by_held_out(std::vector<SweepGroupRow>& rows);

}  // namespace myelo
