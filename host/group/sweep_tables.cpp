#include <map>
#include "host/formats/table.hpp"
#include "host/group/variant_results.hpp"

namespace myelo {
namespace {

// The row of a potential's source that was not fitted to the trials which it scores; null if there is none.
Value held_out_row(const Value::List& rows, const Value& of) {
  Value found;
  for (const Value& row : rows) {
    const auto same = [&](const char* key) { return row[key] == of[key]; };
    if (!same("potential") || !same("participant_id") || !same("session_id") || !same("condition")) continue;
    // A cca without a held-out form was trained on another condition.
    if (row["source"].text() == "cca_heldout" || (row["source"].text() == "cca" && found.is_null()))
      found = row;
  }
  return found;
}

}  // namespace

SweepTables::SweepTables(const std::vector<VariantResults>& variants)
    : keys(Value(variants.at(0).values).keys()) {
  for (const VariantResults& variant : variants) {
    const auto labelled = [&](Value row) {
      row.erase("searched");
      for (const auto& [key, value] : variant.values) row.at(key) = value;
      row.at("variant") = variant.folder;
      return row;
    };
    const Tables& tables = variant.tables;
    sessions = sessions || tables.sessions;
    if (variant.folder.empty())
      status.push_back(labelled(Value::Table{{"state", "impossible"}, {"message", variant.problem}}));
    std::map<Strings, std::array<std::vector<double>, 3>> qualities;  // by potential, over the participants
    auto next = tables.potentials.begin();
    for (const Value& job : tables.status) {
      status.push_back(labelled(job));
      const Value::List own(next, next + job["potential_rows"].integer());
      next += size_of(own);
      for (Value row : own.empty() ? Value::List{job} : own) {
        if (own.empty() && job["state"].text() != "failed" && !tables.potentials.empty())
          continue;  // a chain that measures none
        const Value quality = Value::Table{{"heldout_snr", held_out_row(own, row)["snr"]},
                                           {"residual_percent", job["residual_percent"]},
                                           {"trials_kept", job["trials_kept"]}};
        auto& pooled = qualities[{row["session_id"].text(), row["condition"].text(), row["potential"].text(),
                                  row["source"].text()}];
        for (std::size_t i = 0; i < pooled.size(); ++i) {
          const auto& [key, value] = quality.table()[i];
          row.at(key) = value;
          if (value.is_number() && row["in_group"].flag()) pooled[i].push_back(value.number());
        }
        rows.push_back(labelled(row));
      }
    }
    for (Value row : tables.group) {
      const auto& pooled = qualities[{row["session_id"].text(), row["condition"].text(),
                                      row["potential"].text(), row["source"].text()}];
      row.at("heldout_snr_median") = median(pooled[0]);
      row.at("residual_percent_median") = median(pooled[1]);
      row.at("trials_kept_median") = median(pooled[2]);
      group.push_back(labelled(row));
    }
  }
}

void SweepTables::write(const Path& folder) const {
  const auto write_table = [&](const char* file, const Strings& middle, const Strings& last,
                               const Value::List& table) {
    Strings columns = keys;
    for (const Strings& part : {Tables{sessions}.columns(middle), last, Strings{"variant"}})
      columns.insert(columns.end(), part.begin(), part.end());
    write_file(folder / file, tsv_text(columns, table));
  };
  write_table("sweep.tsv", Tables::potential_columns(), {"heldout_snr", "residual_percent", "trials_kept"},
              rows);
  write_table("sweep_group.tsv", Tables::group_columns(),
              {"heldout_snr_median", "residual_percent_median", "trials_kept_median"}, group);
  write_table("sweep_status.tsv", Tables::status_columns(), {}, status);
}

}  // namespace myelo
