// The measurement of one condition in a cleaned signal. Measurement is what it works on, and
// MeasuredPotentials is what it has found so far.
#pragma once

#include <functional>
#include <optional>

#include "host/measure/epochs.hpp"
#include "host/plan/plans.hpp"
#include "host/results/choices.hpp"
#include "host/results/potential_row.hpp"
#include "host/results/results_file.hpp"
#include "host/signal/transform.hpp"
#include "host/stats/contrast.hpp"
#include "host/stream/chain.hpp"
#include "host/support/error.hpp"
#include "host/support/field_types.hpp"

namespace myelo {

struct MeasuredPotentials {
  std::vector<PotentialRow> rows{};
  // The columns of the trial table, such as N13_cca. Each has one value for each kept trial.
  ByName<std::vector<double>> amplitudes{};
  Notes notes{};
  bool partial = false;    // whether a potential or one of its sources could not be measured
  bool untrained = false;  // whether a potential is trained on another condition, which had no results
};

struct Measurement {
  const Chain& chain;
  const std::vector<LinearFilter>& filters;  // the fixed filters that the chain's steps have applied
  const ConditionPlan& plan;
  const Epochs& epochs;
  ConditionArrays arrays;  // where the condition's arrays are written
  Choices& choices;
  MeasuredPotentials& measured;
  // Looks up the results of another condition in this chain; nothing if there are none.
  std::function<std::optional<Result>(const std::string& condition)> result_of;
  // Set only for a contrast, whose trials were never recorded, and only stand for its mean and its noise.
  std::vector<WeightedTrials> contrast_terms{};
};

}  // namespace myelo
