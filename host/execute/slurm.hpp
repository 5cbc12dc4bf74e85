// Scripts for a Slurm cluster: an array job with a task for each unfinished participant, and a group job
// after it.
#pragma once

#include "host/execute/frozen_inputs.hpp"
#include "host/execute/options.hpp"
#include "host/execute/request.hpp"
#include "host/execute/survey.hpp"
#include "host/support/files.hpp"

namespace myelo {

struct SlurmOptions {
  std::string partition;
  std::string account;
  std::string time;
  std::string group_time;
  Index group_memory_bytes = 0;  // 0 to estimate it
  int gpus = 0;                  // for each task
  int at_once = 0;               // the most tasks that may run together; 0 for no limit
};

// The script of the array job. `typed` are the options as the user gave them, before defaults were filled in.
// `estimates` must not be empty, and `variants` is 0 except in a sweep.
std::string array_script(const Request& request, const RunOptions& typed, const SlurmOptions& slurm,
                         const std::vector<JobEstimate>& estimates, Index variants,
                         const FrozenInputs& frozen);
std::string group_script(const Request& request, const RunOptions& typed, const SlurmOptions& slurm,
                         Index variants, const FrozenInputs& frozen);

// Writes the script into `folder`, submits it with sbatch, and returns the job's ID. The job waits for the
// job with the ID `after`, unless that is empty.
std::string submit_script(const Path& folder, const std::string& script, const std::string& after);

// The absolute form of a path. Scripts need it, because the jobs run in another working directory.
std::string absolute_path(const std::string& path);

}  // namespace myelo
