// Turns a design into orthonormal columns, so that a fit is as accurate whatever the predictors' units and
// offsets are.
#pragma once

#include "host/stats/formula.hpp"

namespace myelo {

struct OrthonormalDesign {
  // Throws a DataError if a product of predictors is too large for a double.
  OrthonormalDesign(const Design& design, const std::vector<double>& response);

  Strings names;    // the columns that were kept
  Strings dropped;  // those that earlier ones span, to within the rounding of the data

  // So that no square overflows, each kept column and the response are first divided by these powers of two.
  // All that follows is in those units.
  std::vector<double> column_units;
  double response_unit = 1;

  Matrix basis;      // kept columns x observations
  Matrix to_design;  // turns coefficients of the basis into those of the kept columns
  // The log of the volume that the kept columns span, in their original units.
  double log_volume = 0;

  // The fit by ordinary least squares.
  std::vector<double> coefficients;
  std::vector<double> residual;
};

}  // namespace myelo
