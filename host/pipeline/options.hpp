// The options of the commands that process a study, as typed.
#pragma once

#include <string>
#include <vector>

#include "kernels/views.hpp"

namespace myelo {

struct RunOptions {
  using Words = std::vector<std::string>;

  std::string bids;
  std::string out;
  std::string level;  // participant, group, or empty for both
  std::string recipe;
  Words settings;  // KEY=VALUE
  Words varied;    // KEY=[V1,V2], for a sweep
  std::string overrides;
  Words participants;
  Words sessions;
  Words conditions;
  Words chains;
  Words save;
  std::string device = "auto";
  int threads = 0;
  Index memory_bytes = 0;
  std::string scratch;
  bool dry_run = false;
  bool fetch = false;
  Words command;  // for the record
};

// These return the exit status, or throw.
int run_study(const RunOptions& options);
int sweep_study(const RunOptions& options);
int compare_methods(const RunOptions& options, const RunOptions::Words& methods);

// Those of `myelo power`.
struct PowerOptions {
  std::string out;
  bool refit = false;
  RunOptions::Words trials;
  RunOptions::Words participants;
  Index repetitions = 1000;
  double alpha = 0.05;
  Index seed = -1;  // for the recipe's
  std::string device = "auto";
  int threads = 0;
  Index memory_bytes = 0;
};
int estimate_power(const PowerOptions& options);

struct SlurmOptions {
  std::string partition;
  std::string account;
  std::string time;
  int gpus = 0;
  int at_once = 0;
};

int submit_study(const RunOptions& options, const SlurmOptions& slurm);

}  // namespace myelo
