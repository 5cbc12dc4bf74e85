// All results in an output folder, and the tables made from them.
#pragma once

#include <fmt/format.h>

#include "host/bids/dataset.hpp"
#include "host/bids/participants.hpp"
#include "host/group/findings.hpp"
#include "host/plan/job.hpp"
#include "host/recipe/recipe.hpp"
#include "host/results/output_folder.hpp"
#include "host/results/results_file.hpp"
#include "host/results/tables.hpp"
#include "host/support/console.hpp"
#include "host/support/rows.hpp"
#include "host/support/value.hpp"

namespace myelo {

struct StudyResults {
  OutputFolder out;
  const Recipe& recipe;
  DatasetOrigin origin;
  std::vector<SubjectSummaries> results;
  Selection in_group;  // the participants and sessions that the group's results cover
  ParticipantColumns participant_columns;
  Tables tables{recipe, results, [this](const SubjectSession& subject) { return in_group.has(subject); }};
  GroupFindings findings{tables.has_sessions};
  // The first release's power.h5 does not say what it was made from. It holds for as long as this is true.
  bool is_as_first_release_left_it = false;

  // The hash of the participants' results in the group. It is stored, and stays the same in later versions.
  std::string results_key() const;
  // The hash of everything that the group's results are made from, including the program's build.
  std::string key() const;
  // The sorted session_ids. A study without sessions has a single, empty id.
  Strings session_ids() const;

  // Formats the table named by Row::file for the terminal, under a title. `cells(row)` returns the cells to
  // print, or none to skip the row. The text is empty if no row is printed.
  template <class Row, class Cells>
  std::string printed_table(const std::string& title, const Cells& cells) const {
    std::vector<Value::Table> shown;
    for (const std::string& session_id : session_ids()) {
      for (const Row& row : findings.rows<Row>(session_id)) {
        if (const Value::Table own = cells(row); !own.empty())
          shown.push_back(with_session_cell(own, session_id, tables.has_sessions));
      }
    }
    return shown.empty() ? "" : fmt::format("\n{} ({}):\n{}", title, Row::file, aligned_table(shown));
  }
};

}  // namespace myelo
