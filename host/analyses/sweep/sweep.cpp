#include "host/analyses/sweep/sweep.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <utility>

#include "host/formats/table.hpp"
#include "host/results/source.hpp"
#include "host/results/summary.hpp"
#include "host/support/console.hpp"
#include "host/support/fields.hpp"
#include "host/support/numeric.hpp"
#include "host/support/value.hpp"

namespace myelo {
namespace {

struct QualityColumns : VariantQuality {
  void fields(Fields& field) {
    field("heldout_snr", heldout_snr,
          "The SNR of the potential's CCA component in trials that its filter was not fitted to.");
    field("residual_percent", residual_percent, "How much of the mean heartbeat is left.");
    field("trials_kept", trials_kept, "The number of trials in the average.");
  }
};

struct MedianColumns : VariantQuality {
  void fields(Fields& field) {
    field("heldout_snr_median", heldout_snr,
          "The median over the participants of `heldout_snr` in sweep.tsv.");
    field("residual_percent_median", residual_percent, "The median of `residual_percent`.");
    field("trials_kept_median", trials_kept, "The median of `trials_kept`.");
  }
};

// A sweep's table has the columns of the matching table of `myelo run`, then its `own` columns, and `variant`
// last.
TableInfo sweep_table_info(const char* file, const TableInfo& of_run, const Fields& own) {
  TableInfo info{file,
                 fmt::format("The rows of `{}` for each variant. A column for each varied key comes first.",
                             of_run.file),
                 of_run.columns};
  for (const Field& field : own) info.columns.push_back({field.key, field.unit(), field.help});
  info.columns.push_back({"variant", "", "The variant's folder under variants/."});
  return info;
}

TableInfo rows_info() {
  return sweep_table_info("sweep.tsv", table_info<PotentialRow>(), fields_of(QualityColumns()));
}
TableInfo group_info() {
  return sweep_table_info("sweep_group.tsv", table_info<GroupRow>(), fields_of(MedianColumns()));
}
TableInfo status_info() { return sweep_table_info("sweep_status.tsv", table_info<StatusRow>(), {}); }

// The SNR of the potential's CCA component in trials that its filter was not fitted to. NaN without CCA.
double held_out_snr(const std::vector<PotentialRow>& job_rows, const std::string& potential) {
  // If there is a source cca but no cca_heldout, the filter was trained on another condition, so cca is held
  // out too.
  for (const Source source : {Source::cca_heldout, Source::cca}) {
    const PotentialRow* found = first_where(job_rows, [&](const PotentialRow& row) {
      return row.potential == potential && row.source == source;
    });
    if (found != nullptr) return found->snr;
  }
  return NAN;
}

std::vector<SweepRow> variant_rows(const VariantLabel& label, const Tables& tables) {
  std::vector<SweepRow> rows;
  // The rows of potentials.tsv come in the order of the status rows, each of which says how many are its own.
  auto next = tables.potentials.begin();
  for (const StatusRow& job : tables.status) {
    const std::vector<PotentialRow> own(next, next + job.potential_rows);
    next += job.potential_rows;
    const auto trials = static_cast<double>(job.trials_kept);
    for (const PotentialRow& peak : own)
      rows.push_back({label, job, peak, {held_out_snr(own, peak.potential), job.residual_percent, trials}});
    // A chain without potentials gets a row only if it failed, or if no chain measures any potential.
    if (own.empty() && (job.state == State::failed || tables.potentials.empty()))
      rows.push_back({label, job, std::nullopt, {NAN, job.residual_percent, trials}});
  }
  return rows;
}

VariantQuality medians_of(const std::vector<SweepRow>& rows, const GroupRow& group_row) {
  const auto median_of = [&](double VariantQuality::*measure) {
    std::vector<double> values;
    for (const SweepRow& row : rows) {
      const std::optional<PotentialRow>& peak = row.peak;
      const bool belongs = peak && peak->in_group && peak->source == group_row.source &&
                           peak->session_id == group_row.session_id &&
                           peak->condition == group_row.condition && peak->potential == group_row.potential;
      if (belongs && std::isfinite(row.quality.*measure)) values.push_back(row.quality.*measure);
    }
    return median(values);
  };
  return {median_of(&VariantQuality::heldout_snr), median_of(&VariantQuality::residual_percent),
          median_of(&VariantQuality::trials_kept)};
}

// Adds to a row's cells the variant's settings, the cells in `more`, and the variant's folder.
Value::Table with_variant_cells(const Strings& keys, const VariantLabel& label, Value::Table cells,
                                const Value::Table& more = {}) {
  for (std::size_t k = 0; k < keys.size(); ++k) cells.push_back({keys[k], label.values[k]});
  cells.insert(cells.end(), more.begin(), more.end());
  cells.push_back({"variant", label.folder});
  return cells;
}

}  // namespace

SweepTables::SweepTables(Strings varied_keys, const std::vector<VariantResults>& variants)
    : keys(std::move(varied_keys)) {
  for (const auto& [label, problem, tables] : variants) {
    if (!tables) {
      status.push_back({{.state = State::impossible, .message = problem}, label});
      continue;
    }
    has_sessions = has_sessions || tables->has_sessions;
    for (const StatusRow& job : tables->status) status.push_back({job, label});
    const std::vector<SweepRow> own = variant_rows(label, *tables);
    rows.insert(rows.end(), own.begin(), own.end());
    for (const GroupRow& row : tables->group) group.push_back({row, label, medians_of(own, row)});
  }
}

std::vector<TableInfo> SweepTables::info() { return {rows_info(), group_info(), status_info()}; }

void SweepTables::write(const OutputFolder& out) const {
  const auto write_cells = [&](const TableInfo& table, const Value::List& cells) {
    Strings columns = with_session_column(distinct(table.columns, &ColumnInfo::name), has_sessions);
    columns.insert(columns.begin(), keys.begin(), keys.end());
    out.own().write(out.root / table.file, tsv_text(columns, cells));
  };
  Value::List cells;
  for (const SweepRow& row : rows) {
    const StatusRow& job = row.status;
    cells.emplace_back(
        with_variant_cells(keys, row.label,
                           row.peak ? fields_of(*row.peak).columns()
                                    : member_cells(job, job.participant_id, job.session_id, job.condition),
                           fields_of(QualityColumns{row.quality}).columns()));
  }
  write_cells(rows_info(), std::exchange(cells, {}));
  for (const SweepGroupRow& row : group)
    cells.emplace_back(with_variant_cells(keys, row.label, fields_of(row).columns(),
                                          fields_of(MedianColumns{row.medians}).columns()));
  write_cells(group_info(), std::exchange(cells, {}));
  for (const SweepStatusRow& row : status)
    cells.emplace_back(with_variant_cells(keys, row.label,
                                          row.state == State::impossible
                                              ? member_cells(row, row.state, row.message)
                                              : fields_of(row).columns()));
  write_cells(status_info(), cells);
}

std::vector<std::vector<SweepGroupRow>> sweep_rows_by_potential(const SweepTables& tables) {
  // Later sources in the enum are preferred. The exception is ventral, which ranks below recorded because not
  // every potential has it.
  const auto preference = [](const GroupRow& row) {
    return row.source == Source::ventral ? -1 : static_cast<int>(row.source);
  };
  std::map<Strings, std::size_t> group_indices;
  std::vector<std::vector<SweepGroupRow>> all;
  for (const SweepGroupRow& row : tables.group) {
    const auto [entry, is_new] =
        group_indices.try_emplace({row.session_id, row.condition, row.potential}, all.size());
    if (is_new) all.emplace_back();
    std::vector<SweepGroupRow>& rows = all[entry->second];
    if (!rows.empty() && preference(row) > preference(rows[0])) rows.clear();
    if (rows.empty() || preference(row) == preference(rows[0])) rows.push_back(row);
  }
  return all;
}

bool rank_by_held_out(std::vector<SweepGroupRow>& rows) {
  // A missing SNR (NaN) becomes -1, and so sorts last.
  const auto snr = [](const SweepGroupRow& row) { return std::fmax(row.medians.heldout_snr, -1); };
  if (std::all_of(rows.begin(), rows.end(), [&](const SweepGroupRow& row) { return snr(row) < 0; }))
    return false;
  std::stable_sort(rows.begin(), rows.end(),
                   [&](const SweepGroupRow& a, const SweepGroupRow& b) { return snr(a) > snr(b); });
  return true;
}

std::string sweep_summary(const SweepTables& tables) {
  constexpr Index most_shown = 5;
  std::vector<Value::Table> shown;
  for (std::vector<SweepGroupRow> rows : sweep_rows_by_potential(tables)) {
    if (!rank_by_held_out(rows)) continue;
    rows.resize(lesser(size_of(rows), most_shown));
    for (const SweepGroupRow& row : rows) {
      Value::Table cells = with_session_cell(member_cells(row, row.condition, row.potential), row.session_id,
                                             tables.has_sessions);
      for (std::size_t k = 0; k < tables.keys.size(); ++k)
        cells.push_back({tables.keys[k], row.label.values[k]});
      const MedianColumns medians{row.medians};
      for (const Value::Table& more :
           {member_cells(row, row.n), member_cells(medians, medians.heldout_snr),
            member_cells(row, row.amplitude.mean), member_cells(medians, medians.residual_percent)})
        cells.push_back(more[0]);
      shown.push_back(cells);
    }
  }
  if (shown.empty()) return "";
  return "The best by held-out SNR. An effect measured with the settings that did best on the same data is "
         "inflated.\n" +
         aligned_table(shown);
}

}  // namespace myelo
