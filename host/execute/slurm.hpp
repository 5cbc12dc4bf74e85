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

// The script of the array job. `typed` are the options as the user gave them, before defaults were filled in.
// `estimates` must not be empty, `variants` is 0 except in a sweep, and `recipe` is the file that the tasks
// will read.
std::string array_script(const Request& request, const RunOptions& typed, const SlurmOptions& slurm,
                         const std::vector<JobEstimate>& estimates, Index variants, const Path& recipe);
std::string group_script(const Request& request, const SlurmOptions& slurm, const Path& recipe);

// Writes the script into `folder`, submits it with sbatch, and returns the job's ID. The job waits for the
// job with the ID `after`, unless that is empty.
std::string submit_script(const Path& folder, const std::string& script, const std::string& after);

// The absolute form of a path. Scripts need it, because the jobs run in another working directory.
std::string absolute_path(const std::string& path);

}  // namespace myelo
