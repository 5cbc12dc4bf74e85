// Measures how well a chain removed the heartbeat, for sweeps and comparisons.
#pragma once

#include "host/measure/measurement.hpp"
#include "host/plan/job_input.hpp"
#include "host/plan/plans.hpp"
#include "host/results/summary.hpp"
#include "host/simulate/preset.hpp"
#include "host/stream/chain.hpp"

namespace myelo {

// The first of the plan's potentials that is measured in the condition; null if there is none.
const Potential* benchmark_potential(const ChainPlan& plan, const std::string& condition);

// The rows in which the heartbeat is measured for that potential, or a few evenly spread ones without one.
// They include bad channels, so that they are the same before and after cleaning.
std::vector<Index> benchmark_rows(const JobInput& input, const Potential* potential);

// Before any cleaning: keeps the mean beat of these rows in the chain.
void keep_raw_beats(Chain& chain, const std::vector<Index>& rows);

// The RMS of the cleaned mean beat over that of the raw one, after the same filters. NaN if there are no
// beats, or if the chain only drops the trials near them.
double heartbeat_residual_percent(const Measurement& measurement, const Potential* potential);

HeartbeatMeasures heartbeat_measures(const Measurement& measurement, const Potential* potential);

// The zeros on either side of a wave that is filtered by itself.
inline constexpr double settling_ms = 1500;

}  // namespace myelo
