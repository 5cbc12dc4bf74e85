// Merges the trials that each chain stored into one table for a participant.
#include "host/results/trial_table.hpp"

#include <map>
#include <optional>
#include <tuple>

#include "host/formats/table.hpp"
#include "host/results/arrays.hpp"
#include "host/results/column_help.hpp"
#include "host/support/rows.hpp"
#include "host/support/value.hpp"

namespace myelo {

void TrialRow::fields(Fields& field) {
  field("condition", condition, column_help::condition);
  field("run", run, "The run's label.");
  field("onset", onset_s, "The time of the stimulus in its run.").in("s");
  field("dropped", dropped, "Why a chain dropped the trial; n/a if all kept it.");
}

TrialTable::TrialTable(const std::vector<Result>& results) {
  // A trial is identified by its condition, run and onset, and by the number of duplicate events before it.
  std::map<std::tuple<std::string, std::string, double, Index>, std::size_t> row_of;
  for (const Result& result : results) {
    const std::optional<StoredTrials> trials = result.arrays().trials();
    if (!trials) continue;
    std::vector<Index> places;
    for (const std::string& column : trials->columns) {
      add_once(amplitude_columns, column);
      places.push_back(index_of(amplitude_columns, column));
    }
    const Strings own_event_columns = trials->event_columns.value_or(Strings());
    for (const std::string& column : own_event_columns) add_once(event_columns, column);
    Index repeat = 0;
    for (std::size_t i = 0; i < trials->run.size(); ++i) {
      repeat = trials->dropped.at(i) == dropped::duplicate ? repeat + 1 : 0;
      const auto [place, is_new] = row_of.try_emplace(
          {result.summary.condition, trials->run[i], trials->onset_s.at(i), repeat}, rows.size());
      if (is_new) rows.push_back({result.summary.condition, trials->run[i], trials->onset_s[i]});
      TrialRow& row = rows[place->second];
      if (row.dropped.empty()) row.dropped = trials->dropped[i];
      row.event_cells.resize(event_columns.size());
      for (std::size_t c = 0; c < own_event_columns.size(); ++c)
        row.event_cells[index_of(event_columns, own_event_columns[c])] =
            trials->event_cells.value().at(c * trials->run.size() + i);
      row.amplitudes.resize(amplitude_columns.size(), NAN);
      for (std::size_t c = 0; c < places.size(); ++c)
        row.amplitudes[places[c]] = trials->amplitudes.values.at(c * trials->run.size() + i);
    }
  }
  for (TrialRow& row : rows) {
    row.amplitudes.resize(amplitude_columns.size(), NAN);
    row.event_cells.resize(event_columns.size());
  }
}

double TrialTable::amplitude(const TrialRow& row, const std::string& column) const {
  const Index place = index_of(amplitude_columns, column);
  return place >= 0 && std::isfinite(row.amplitudes[place]) ? row.amplitudes[place] : NAN;
}

std::string TrialTable::tsv() const {
  Strings columns = column_names<TrialRow>(false);
  columns.insert(columns.end(), amplitude_columns.begin(), amplitude_columns.end());
  const std::size_t first_event_column = columns.size();
  for (std::string name : event_columns) {
    while (contains(columns, name)) name.insert(0, "event_");
    columns.push_back(name);
  }
  Value::List cells;
  for (const TrialRow& row : rows) {
    Value::Table own = fields_of(row).columns();
    for (std::size_t c = 0; c < amplitude_columns.size(); ++c)
      own.push_back({amplitude_columns[c], row.amplitudes[c]});
    for (std::size_t c = 0; c < event_columns.size(); ++c)
      own.push_back({columns[first_event_column + c], row.event_cells[c]});
    cells.emplace_back(std::move(own));
  }
  return tsv_text(columns, cells);
}

}  // namespace myelo
