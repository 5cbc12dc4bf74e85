// What an analysis is given to make its part of the group report, for one session.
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

  // This session's rows of one of the study's own tables.
  template <class Row>
  std::vector<Row> in_session(const std::vector<Row>& all) const {
    return rows_where(all, &Row::session_id, session_id);
  }
  // This session's rows of an analysis's table: all, or those of one analysis.
  template <class Row>
  std::vector<Row> rows() const {
    return study.findings.rows<Row>(session_id);
  }
  template <class Row>
  std::vector<Row> rows(const Analysis& analysis) const {
    return rows_where(rows<Row>(), &Row::analysis, analysis.name);
  }

  // The text, with the session's name if there is one.
  std::string titled(const std::string& text) const {
    return session_id.empty() ? text : text + ", " + session_id;
  }
};

// Keeps a page small in a study with very many event labels.
inline constexpr Index most_conditions_shown = 24;

}  // namespace myelo
