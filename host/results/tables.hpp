// The tables that every study has: status.tsv, potentials.tsv, choices.tsv and group.tsv. They are made from
// the summaries of all participants. tables.cpp explains the columns.
#pragma once

#include <cmath>
#include <functional>

#include "host/bids/dataset.hpp"
#include "host/formats/table.hpp"
#include "host/recipe/recipe.hpp"
#include "host/results/choices.hpp"
#include "host/results/output_folder.hpp"
#include "host/results/potential_row.hpp"
#include "host/results/results_file.hpp"
#include "host/results/source.hpp"
#include "host/results/summary.hpp"
#include "host/stats/t_test.hpp"
#include "host/support/fields.hpp"
#include "host/support/files.hpp"
#include "host/support/rows.hpp"

namespace myelo {

struct StatusRow {
  static constexpr const char* file = "status.tsv";
  static constexpr const char* about = "One row for each participant, condition and chain.";

  SubjectSession subject{};
  std::string participant_id{}, session_id{}, condition{}, chain{}, task{}, label{};
  State state = State::failed;
  Index trials_found = 0;
  Index trials_kept = 0;
  std::string message{};
  std::string review{};
  Strings review_reasons{};       // `review` as a list
  double residual_percent = NAN;  // in a sweep: how much of the heartbeat is left
  Index potential_rows = 0;       // how many rows of potentials.tsv belong to this row

  void fields(Fields& field);
};

struct GroupRow {
  static constexpr const char* file = "group.tsv";
  static constexpr const char* about =
      "One row for each condition, potential and source, over the participants who are not excluded.";

  std::string session_id{}, condition{}, potential{};
  Source source = Source::recorded;
  std::string unit{};
  Index n = 0;
  Index n_detected = 0;
  TTest latency_ms{}, amplitude{}, snr{}, width_ms{}, mean_amplitude{}, area_latency_ms{};

  void fields(Fields& field);
};

struct Tables {
  // group.tsv covers only the participants and sessions that `in_group` accepts. The other tables cover all.
  Tables(const Recipe& recipe, const std::vector<SubjectSummaries>& results,
         const std::function<bool(const SubjectSession&)>& in_group);

  bool has_sessions = false;
  std::vector<StatusRow> status;
  std::vector<PotentialRow> potentials;  // in the same order as their rows of `status`
  std::vector<ChoiceRow> choices;
  std::vector<GroupRow> group;
};

// Writes the rows to the file Row::file at the top of the folder.
template <class Row>
void write_table(const OutputFolder& out, const std::vector<Row>& rows, bool has_sessions) {
  out.own().write(out.root / Row::file, tsv_text(column_names<Row>(has_sessions), cells_of(rows)));
}

}  // namespace myelo
