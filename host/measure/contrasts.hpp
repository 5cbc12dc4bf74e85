// Measures a contrast, such as a difference wave, from the stored results of its conditions.
#pragma once

#include "host/measure/measurement.hpp"
#include "host/stream/signal_pool.hpp"

namespace myelo {

// Stores what a condition's contrasts need of its trials: the channels and times of their potentials.
void keep_contrast_trials(const Measurement& measurement);

// One contrast that is to be measured.
struct ContrastWork {
  const Condition& contrast;
  const std::vector<Result>& members;  // one for each of its weights, all with trials
  const ConditionPlan& plan;
  const Run& any_run;  // of its conditions
  bool keeps_details;
  ConditionArrays arrays;
  Choices& choices;
  std::function<std::optional<Result>(const std::string& condition)> result_of;
};

// Writes the weighted sum of the averages, and measures the potentials in it. Throws a DataError if the
// conditions cannot be combined.
MeasuredPotentials measure_contrast(const ContrastWork& work, Device& device, SignalPool& pool);

}  // namespace myelo
