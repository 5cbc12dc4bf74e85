// What the analyses share that fit mixed models to single trials.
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

// The coefficients with their 95 % intervals, for rows with a member `term`.
template <class Row>
Drawing coefficient_plot(const std::vector<Row>& rows, const Strings& names) {
  Numbers estimates;
  Numbers lows;
  Numbers highs;
  for (const Row& row : rows) {
    const Coefficient& own = row.term.coefficient;
    const double reach = critical_t(0.05, own.df) * own.standard_error;
    estimates.push_back(own.estimate);
    lows.push_back(own.estimate - reach);
    highs.push_back(own.estimate + reach);
  }
  return interval_plot(names, estimates, lows, highs, "Coefficient (standard deviations)");
}

}  // namespace myelo
