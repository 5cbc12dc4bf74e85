// Columns that the tables of several analyses share.
#pragma once

#include "host/html/table.hpp"
#include "host/results/column_help.hpp"
#include "host/spatial/positions.hpp"
#include "host/stats/t_test.hpp"
#include "host/support/fields.hpp"
#include "host/support/matrix.hpp"

namespace myelo {

inline void position_columns(Fields& field, Position& at) {
  auto& [rightwards, forwards, upwards] = at;
  field("x_mm", rightwards, "The position to the right.");
  field("y_mm", forwards, "The position forwards.");
  field("z_mm", upwards, "The position upwards.");
}

// The columns of a t-test over participants, except its mean. Each table names that column itself.
inline void t_test_columns(Fields& field, TTest& test, const char* unit) {
  field("se", test.standard_error, "Its standard error.").in(unit);
  field("t", test.t, column_help::t);
  field("p", test.p, column_help::p);
  field("ci_low", test.low_95, column_help::ci_low).in(unit);
  field("ci_high", test.high_95, column_help::ci_high).in(unit);
  field("cohens_d", test.cohens_d, column_help::cohens_d);
}

// A t-test's cells in a table of the report.
inline void add_test_cells(HtmlTable::Row& cells, const TTest& test) {
  cells.insert(cells.end(), {{"95 % interval", Cell::interval(test.low_95, test.high_95)},
                             {"t", test.t},
                             {"p", Cell::p_value(test.p)},
                             {"Cohen's d", test.cohens_d}});
}

// The `position` member of each row, as a matrix of rows x 3 in mm.
template <class Row>
Matrix positions_in(const std::vector<Row>& rows) {
  Matrix positions_mm(0, 3);
  for (const Row& row : rows) positions_mm.append_row(row.position);
  return positions_mm;
}

}  // namespace myelo
