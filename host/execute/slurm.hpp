// Scripts for a Slurm cluster: an array job with a task for each unfinished participant, and a group job
// after it.
#pragma once

#include "host/execute/options.hpp"
#include "host/execute/request.hpp"
#include "host/execute/survey.hpp"
#include "host/support/files.hpp"

namespace myelo {

struct SlurmOptions {
  std::string partition;
  std::string account;
  std::string time;
  int gpus = 0;     // for each task
  int at_once = 0;  // the most tasks that may run together; 0 for no limit
};

// `typed` are the options before their defaults were filled in, and `variants` is 0 unless it is a sweep.
// `recipe` is the file that the jobs will read. There must be an estimate.
std::string array_script(const Request& request, const RunOptions& typed, const SlurmOptions& slurm,
                         const std::vector<Estimate>& estimates, Index variants, const Path& recipe);
std::string group_script(const Request& request, const SlurmOptions& slurm, const Path& recipe);

// Writes the script into the folder and calls sbatch. The job waits for the one numbered `after`, unless that
// is empty. Returns its own number.
std::string submit_script(const Path& folder, const std::string& script, const std::string& after);

// The nodes have another working directory.
std::string whole_path(const std::string& path);

}  // namespace myelo
