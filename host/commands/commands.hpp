// The commands that work on a whole study. Each returns the exit status, or throws.
#pragma once

#include "host/execute/devices.hpp"
#include "host/execute/options.hpp"
#include "host/execute/slurm.hpp"

namespace myelo {

int run_study(const RunOptions& options);
int sweep_study(const RunOptions& options);
// Compares methods of removing the heartbeat. If `methods` is empty, it compares all of them.
int compare_methods(const RunOptions& options, const Strings& methods);
int submit_study(const RunOptions& options, const SlurmOptions& slurm);

struct PowerOptions {
  std::string out;       // the output folder of a finished `myelo run`
  bool refit = false;    // also train CCA anew in every repetition
  Strings trials;        // numbers, or ranges as FIRST:LAST:STEP
  Strings participants;  // in the same form
  Index repetitions = 1000;
  double alpha = 0.05;
  Index seed = -1;  // -1 for the recipe's
  WantedDevice device;
  int threads = 0;
  Index memory_bytes = 0;
};

int estimate_power(const PowerOptions& options);

}  // namespace myelo
