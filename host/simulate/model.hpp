// One simulated run: a few sources, each with its field over the channels.
#pragma once

#include "host/bids/electrodes.hpp"
#include "host/formats/recording.hpp"
#include "host/simulate/simulate.hpp"
#include "host/support/value.hpp"

namespace myelo {

struct SimulatedRun {
  Recording description;                // without `stored`
  std::vector<float> sources;           // sources x samples
  std::vector<float> fields;            // sources x channels
  std::vector<double> sensor_noise_uv;  // white and uniform, to be added when they are mixed
  std::uint64_t noise_stream = 0;
  Value truth;
};

std::vector<Electrode> part_electrodes(const Value& part);

// A participant keeps the same body in every task and run.
SimulatedRun simulate_run(const Value& preset, const SimulateOptions& options, Index participant,
                          const std::string& task, Index run, Device& device);

}  // namespace myelo
