// Model formulas in R's notation, and the design matrices that they stand for.
#pragma once

#include "host/support/matrix.hpp"
#include "host/support/strings.hpp"

namespace myelo {

// y ~ x * condition + (1 | subject)
struct Formula {
  std::string response;
  std::string group;
  bool intercept = true;
  Strings variables;                      // in order of first mention
  Strings labels;                         // the same as R prints them, such as factor(block)
  std::vector<std::vector<Index>> terms;  // ascending indices of variables; in R's order

  // Throws a UsageError that says where the text goes wrong.
  explicit Formula(std::string_view text);
  bool as_factor(Index variable) const { return labels[variable].starts_with("factor("); }
};

// A column without missing values. If it has `levels`, the values index them and level 0 is the reference.
struct Variable {
  std::vector<double> values;
  Strings levels{};
};

struct Design {
  Strings names;
  Matrix columns;  // one row for each name
};

// With treatment contrasts. `variables` follow those of the formula.
Design design_matrix(const Formula& formula, const std::vector<Variable>& variables, Index observations);

}  // namespace myelo
