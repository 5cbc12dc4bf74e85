// Measures one condition in a cleaned signal, and writes its arrays.
#pragma once

#include "host/measure/measurement.hpp"
#include "host/plan/job_input.hpp"
#include "host/plan/plans.hpp"
#include "host/recipe/step.hpp"
#include "host/results/results_file.hpp"
#include "host/stream/chain.hpp"
#include "host/stream/step_arrays.hpp"

namespace myelo {

// The state of each channel, and the arrays that the steps kept for the report.
void write_quality(const Chain& chain, const StepArrays& prepared, const ConditionArrays& arrays);

// The average of each channel, and what the steps store for each condition. There must be a kept trial.
void write_averages(const Measurement& measurement);

// Every trial with its amplitudes, once the potentials are measured.
void write_trials(const Measurement& measurement);

// The memory that measuring the condition takes.
StepMemory measuring_memory(const JobInput& input, const Condition& condition, const ConditionPlan& plan);

}  // namespace myelo
