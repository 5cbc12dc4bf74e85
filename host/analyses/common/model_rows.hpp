// The table columns, figure and citation that are shared by the analyses that fit mixed models to single
// trials.
#pragma once

#include "host/html/figures.hpp"
#include "host/html/plot.hpp"
#include "host/results/column_help.hpp"
#include "host/stats/distributions.hpp"
#include "host/stats/mixed_model.hpp"
#include "host/support/fields.hpp"
#include "host/support/prose.hpp"

namespace myelo {

inline constexpr Citation lmer_test_citation{
    "Kuznetsova et al., 2017",
    "Kuznetsova A, Brockhoff PB, Christensen RHB (2017). lmerTest package: tests in linear mixed effects "
    "models. J Stat Softw 82(13)."};

// One coefficient of a model, as the last columns of a table.
struct ModelTerm {
  Index participants = 0;
  Index trials = 0;
  Coefficient coefficient{};
  bool singular = false;

  void fields(Fields& field) {
    field("n", participants, column_help::participants);
    field("trials", trials, "The number of trials, over all of them.");
    coefficient.fields(field);
    field("singular", singular, "Whether the participants differ no more than the residuals explain.");
  }
};

// Plots the coefficients with their 95 % intervals. Each row must have a ModelTerm called `term`.
template <class Row>
Drawing coefficient_plot(const std::vector<Row>& rows, const Strings& names) {
  Numbers estimates;
  Numbers lows;
  Numbers highs;
  for (const Row& row : rows) {
    const Coefficient& coefficient = row.term.coefficient;
    const double half_width = critical_t(0.05, coefficient.df) * coefficient.standard_error;
    estimates.push_back(coefficient.estimate);
    lows.push_back(coefficient.estimate - half_width);
    highs.push_back(coefficient.estimate + half_width);
  }
  return interval_plot(names, estimates, lows, highs, "Coefficient (standard deviations)");
}

}  // namespace myelo
