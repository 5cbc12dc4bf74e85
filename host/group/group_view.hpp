// What an analysis needs to draw its part of the group report for one session.
#pragma once

#include "host/group/group_arrays.hpp"
#include "host/group/study_results.hpp"
#include "host/html/page.hpp"
#include "host/recipe/analysis.hpp"
#include "host/recipe/recipe.hpp"
#include "host/support/rows.hpp"

namespace myelo {

struct GroupView {
  Page& page;
  const StudyResults& study;
  std::string session_id;
  GroupArrays arrays;
  const Recipe& recipe = study.recipe;

  // Selects this session's rows from one of the tables in `study.tables`.
  template <class Row>
  std::vector<Row> in_session(const std::vector<Row>& all) const {
    return rows_where(all, &Row::session_id, session_id);
  }
  // This session's rows of the table named by Row::file: all of them, or only those that `analysis` added.
  template <class Row>
  std::vector<Row> rows() const {
    return study.findings.rows<Row>(session_id);
  }
  template <class Row>
  std::vector<Row> rows(const Analysis& analysis) const {
    return rows_where(rows<Row>(), &Row::analysis, analysis.name);
  }

  // Appends the session's name to a heading, if the study has sessions.
  std::string titled(const std::string& text) const {
    return session_id.empty() ? text : text + ", " + session_id;
  }
};

// Keeps a page small in a study with very many event labels.
inline constexpr Index most_conditions_shown = 24;
// The same limit for pairs of a condition and a potential.
inline constexpr Index most_potentials_shown = 2 * most_conditions_shown;

}  // namespace myelo
