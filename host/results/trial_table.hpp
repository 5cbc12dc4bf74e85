// The table of a participant's trials and their amplitudes. A trial has one row, even if several chains
// processed it.
#pragma once

#include <cmath>

#include "host/results/results_file.hpp"
#include "host/support/fields.hpp"

namespace myelo {

struct TrialRow {
  static constexpr const char* file = "sub-X_trials.tsv";
  static constexpr const char* about =
      "One row for each of a participant's trials. A column for each potential and source follows, such as "
      "`N13_cca`, with the trial's amplitude at the peak's latency. With `trial_peak_ms`, a column such as "
      "`N20_cca_peak` has the trial's own extreme near that latency, and with `mean_ms`, one such as "
      "`P3_recorded_mean` its mean amplitude. The "
      "columns of events.tsv come last, with `event_` before a name that is taken.";

  std::string condition{}, run{};
  double onset_s = NAN;
  std::string dropped{};
  std::vector<double> amplitudes{};  // one for each of TrialTable::amplitude_columns
  Strings event_cells{};             // one for each of TrialTable::event_columns

  void fields(Fields& field);
};

struct TrialTable {
  explicit TrialTable(const std::vector<Result>& results);

  Strings amplitude_columns;  // such as N13_cca
  Strings event_columns;      // those of events.tsv
  std::vector<TrialRow> rows;

  // NaN if the trial was dropped, or the table has no such column.
  double amplitude(const TrialRow& row, const std::string& column) const;
  std::string tsv() const;
};

}  // namespace myelo
