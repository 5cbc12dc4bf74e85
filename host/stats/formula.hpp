// Model formulas in R's notation, and the design matrices that they stand for.
#pragma once

#include "host/stats/double_double.hpp"
#include "host/support/matrix.hpp"
#include "host/support/strings.hpp"

namespace myelo {

// A parsed formula with one random intercept, such as y ~ x * condition + (1 | subject).
struct Formula {
  std::string response;
  std::string group;  // the column that the random intercept is grouped by
  bool intercept = true;
  Strings variables;                      // the predictors' columns, in order of first mention
  Strings labels;                         // each variable as R prints it, such as factor(block)
  std::vector<std::vector<Index>> terms;  // in R's order; each holds ascending indices into `variables`

  // Throws a UsageError that says where the text goes wrong.
  explicit Formula(std::string_view text);
  bool as_factor(Index variable) const { return labels[variable].starts_with("factor("); }
};

// A column without missing values. If it has `levels`, the values index them and level 0 is the reference.
struct Variable {
  std::vector<double> values;
  Strings levels{};
};

struct DesignColumn {
  std::string name{};
  std::vector<DoubleDouble> values{};  // for each observation; a product keeps all its digits
  // How the values change if each number in the data moves at random by as much as it may have been rounded.
  // A sum of columns that is no larger than the same sum of their jitters is only rounding.
  std::vector<double> jitter{};
};
using Design = std::vector<DesignColumn>;

// The fixed-effects design, with treatment contrasts. `variables` holds the data of `formula.variables`, in
// that order.
Design design_matrix(const Formula& formula, const std::vector<Variable>& variables, Index observations);

}  // namespace myelo
