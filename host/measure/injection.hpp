// `myelo compare` adds a known response to a real signal, to see how much of it each method keeps.
#pragma once

#include <optional>

#include "host/measure/measurement.hpp"
#include "host/plan/job_input.hpp"
#include "host/plan/plans.hpp"
#include "host/results/summary.hpp"
#include "host/signal/transform.hpp"
#include "host/stream/chain.hpp"

namespace myelo {

// A spinal potential's size and shape, a Ricker wave of 1 µV, at times that are not locked to the stimuli.
struct Injection {
  Index row = 0;  // where it is largest
  Range times{};  // in samples from its nominal stimulus
  std::vector<double> wave{};
  std::vector<Index> columns{};  // of those nominal stimuli
};

// It takes its channel, latency and sign from the potential of the job's first condition.
Injection plan_injection(const JobInput& input, const ChainPlan& plan);

Transform injecting(const Chain& chain, const Injection& injection);

// The average at the injection's times, whether it was added or not. Nothing if no such epoch can be used.
std::optional<InjectionAverage> injection_average(const Measurement& measurement, const Injection& injection);

}  // namespace myelo
