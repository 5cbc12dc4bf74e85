// The command `myelo submit`: its options, and what it does with them.
#include <memory>

#include "cli/command.hpp"

namespace myelo {

Command::Action declare_submit(Command& command) {
  const auto options = std::make_shared<RunOptions>();
  const auto slurm = std::make_shared<SlurmOptions>();
  declare_run_options(command, *options);
  declare_varied(command, *options);
  command.text("--partition", slurm->partition, "The Slurm partition");
  command.text("--account", slurm->account, "The Slurm account");
  command.text("--time", slurm->time,
               "Each task's time limit, in Slurm's form (default: from the bytes to read)");
  command.text("--group-time", slurm->group_time, "The group job's time limit (default: from its analyses)");
  declare_size(command, "--group-memory", slurm->group_memory_bytes,
               "The group job's memory (default: from the size of the results)");
  command.number("--gpus", slurm->gpus, 0, 64, "GPUs for each task");
  command.number("--at-once", slurm->at_once, 1, 1e6, "The most tasks to run at a time");
  return [options, slurm] { return submit_study(*options, *slurm); };
}

}  // namespace myelo
