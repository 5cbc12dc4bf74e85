// Writes one condition's arrays to the results file: the channels' quality, their averages, and the trials.
#pragma once

#include "host/measure/measurement.hpp"
#include "host/plan/job_input.hpp"
#include "host/plan/plans.hpp"
#include "host/recipe/step.hpp"
#include "host/results/results_file.hpp"
#include "host/stream/chain.hpp"
#include "host/stream/step_arrays.hpp"

namespace myelo {

// Writes the state of each channel, and the arrays that the steps kept for the report. `prepared` holds those
// from before the signal was loaded.
void write_quality(const Chain& chain, const StepArrays& prepared, const ConditionArrays& arrays);

// Writes each good channel's average, and what the steps store for each condition. Needs at least one kept
// trial.
void write_averages(const Measurement& measurement);

// Writes every trial with its amplitudes. The potentials must have been measured.
void write_trials(const Measurement& measurement);

// An estimate of the memory needed to measure the condition.
StepMemory measuring_memory(const JobInput& input, const Condition& condition, const ConditionPlan& plan);

}  // namespace myelo
