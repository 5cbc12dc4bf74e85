// A BIDS study with a known answer, which is written to truth.json.
#pragma once

#include <string>

#include "kernels/device.hpp"

namespace myelo {

struct SimulateOptions {
  std::string folder;
  std::string recipe = "spinal-sep";
  std::vector<std::string> tasks;     // empty for all of the preset's
  std::vector<std::string> parts;     // the same
  std::vector<std::string> troubles;  // one for each participant in turn; empty for the preset's
  Index participants = 3;
  Index runs = 1;
  Index trials = 0;     // in a run; 0 for the preset's
  double rate_hz = 0;   // 0 for the preset's
  double response = 1;  // scales the planted potentials
  std::uint64_t seed = 0;
};

const std::vector<std::string>& trouble_names();

// The size at which a preset shows all of its recipe's analyses. Returns the recipe's settings for that.
std::vector<std::string> size_for_demo(SimulateOptions& options);

// Writes only into a new or empty folder, or over an earlier simulation.
void simulate_study(const SimulateOptions& options, Device& device);

}  // namespace myelo
