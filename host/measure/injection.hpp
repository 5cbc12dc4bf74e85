// `myelo compare` adds a known response to a real signal, to see how much of it each cleaning method keeps.
#pragma once

#include <optional>

#include "host/measure/measurement.hpp"
#include "host/plan/job_input.hpp"
#include "host/plan/plans.hpp"
#include "host/results/summary.hpp"
#include "host/signal/transform.hpp"
#include "host/stream/chain.hpp"

namespace myelo {

// The known response is a Ricker wavelet of 1 µV, much like a spinal potential. It follows made-up stimuli,
// whose times are unrelated to the real ones.
struct Injection {
  Index row = 0;  // the channel in which the response is largest
  Range times{};  // the wave's samples, counted from its made-up stimulus
  std::vector<double> wave{};
  std::vector<Index> columns{};  // the columns of the made-up stimuli in the signal
};

// The response takes its channel, latency and sign from the first potential of the job's first condition.
Injection plan_injection(const JobInput& input, const ChainPlan& plan);

// The transform that adds the response to the signal.
Transform injecting(const Chain& chain, const Injection& injection);

// The average around the made-up stimuli, whether the response was added or not. Nothing if no such epoch is
// usable, or if the channel is bad.
std::optional<InjectionAverage> injection_average(const Measurement& measurement, const Injection& injection);

}  // namespace myelo
