// The measurement of one condition in a cleaned signal: what it works on, and what it has found so far.
#pragma once

#include <functional>
#include <optional>

#include "host/measure/epochs.hpp"
#include "host/plan/plans.hpp"
#include "host/results/choices.hpp"
#include "host/results/potential_row.hpp"
#include "host/results/results_file.hpp"
#include "host/signal/transform.hpp"
#include "host/stream/chain.hpp"
#include "host/support/error.hpp"
#include "host/support/field_types.hpp"

namespace myelo {

struct Measured {
  std::vector<PotentialRow> rows{};
  // The columns of the trial table, such as N13_cca, with a value for each kept trial.
  ByName<std::vector<double>> amplitudes{};
  Notes notes{};
  bool partial = false;
  bool untrained = false;  // a potential had to do without the condition that it is trained on
};

struct Measurement {
  const Chain& chain;
  const std::vector<LinearFilter>& filters;  // that the chain's steps have applied
  const ConditionPlan& plan;
  const Epochs& epochs;
  ConditionArrays arrays;  // where its arrays go
  Choices& choices;
  Measured& measured;
  // The results of another condition in this chain, if it has any.
  std::function<std::optional<Result>(const std::string& condition)> result_of;
};

}  // namespace myelo
