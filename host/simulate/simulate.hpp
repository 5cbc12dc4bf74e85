// Simulates a BIDS dataset. What was planted in it is written to truth.json, to check analyses against.
#pragma once

#include <string>
#include <vector>

#include "kernels/device.hpp"

namespace myelo {

struct SimulateOptions {
  std::string folder;
  std::string recipe = "spinal-sep";  // also the name of the preset in datasets/presets
  std::vector<std::string> tasks;     // empty for all of the preset's that are not optional
  std::vector<std::string> parts;     // of the montage, such as scalp; empty for all
  std::vector<std::string> troubles;  // faults, one for each participant in turn; empty for the preset's
  Index participants = 3;
  Index runs = 1;       // of each task
  Index trials = 0;     // in a run; 0 for the preset's
  double rate_hz = 0;   // the sampling rate; 0 for the preset's
  double response = 1;  // scales the planted potentials
  std::uint64_t seed = 0;
};

// Sets the participants, rate and trials so that all of the recipe's analyses can run on the study.
// Returns the settings that the recipe then needs, each as key=value.
std::vector<std::string> size_for_demo(SimulateOptions& options);

// Throws a UsageError unless the folder is new, is empty or holds an earlier simulation.
void simulate_study(const SimulateOptions& options, Device& device);

}  // namespace myelo
