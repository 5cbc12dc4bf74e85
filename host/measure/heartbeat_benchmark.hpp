// Measures how well a chain removed the heartbeat, for `myelo sweep` and `myelo compare`.
#pragma once

#include "host/measure/measurement.hpp"
#include "host/plan/job_input.hpp"
#include "host/plan/plans.hpp"
#include "host/results/summary.hpp"
#include "host/stream/chain.hpp"

namespace myelo {

// The first of the plan's potentials that is measured in the condition; null if there is none.
const Potential* benchmark_potential(const ChainPlan& plan, const std::string& condition);

// The rows in which the heartbeat is measured: the potential's benchmark channels, or a few evenly spread
// ones if `potential` is null. Bad channels are included, so that the rows are the same before and after
// cleaning.
std::vector<Index> benchmark_rows(const JobInput& input, const Potential* potential);

// Keeps the mean heartbeat of these rows in chain.raw_beats. Must be called before any cleaning.
void keep_raw_beats(Chain& chain, const std::vector<Index>& rows);

// The RMS of the mean heartbeat after cleaning, as a percentage of the raw one's after the same filters,
// averaged over the benchmark rows. NaN if there are no heartbeats, or if the chain only drops the trials
// near them.
double heartbeat_residual_percent(const Measurement& measurement, const Potential* potential);

HeartbeatMeasures heartbeat_measures(const Measurement& measurement, const Potential* potential);

// A short waveform is filtered with a margin this long on either side, in which the filters can settle.
inline constexpr double settling_ms = 1500;

}  // namespace myelo
