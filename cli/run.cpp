// The command `myelo run`: its options, and what it does with them.
#include <memory>

#include "cli/command.hpp"
#include "host/execute/devices.hpp"
#include "host/support/error.hpp"
#include "host/support/resource_limits.hpp"

namespace myelo {

void declare_device(Command& command, WantedDevice& device) {
  command.repeated(
      "--device", "auto|cpu|cuda[:N]",
      [&device](const std::string& typed) {
        const std::optional<WantedDevice> parsed = WantedDevice::parse(typed);
        if (!parsed) fail<UsageError>("--device {}: choose from auto, cpu, cuda and cuda:N", typed);
        device = *parsed;
      },
      "Where to compute (default: auto)");
}

void declare_size(Command& command, const char* name, Index& bytes, const char* help) {
  command.repeated(
      name, "SIZE",
      [name, &bytes](const std::string& typed) {
        bytes = parse_memory(typed).value_or(0);
        if (bytes == 0) fail<UsageError>("{} {}: give a size such as 8G or 400M", name, typed);
      },
      help);
}

void declare_resources(Command& command, WantedDevice& device, int& threads, Index& memory_bytes) {
  declare_device(command, device);
  command.number("--threads", threads, 1, 4096, "CPU threads (default: the cores that the process may use)");
  declare_size(command, "--memory", memory_bytes,
               "The memory budget, such as 8G (default: 70 % of what the process may use)");
}

void declare_run_options(Command& command, RunOptions& options) {
  options.command = command.words();
  const auto setting = [&options](const char* prefix) {
    return [&options, prefix](const std::string& value) { options.settings.push_back(prefix + value); };
  };
  command.required("BIDS", options.bids, "The root of a BIDS dataset, or a plain folder of recordings");
  command.required("OUT", options.out, "The folder for the results");
  command.text("--recipe", options.recipe,
               "A built-in recipe or a TOML file (default: by the dataset's DOI)");
  command.text("--pattern", options.pattern, pattern_help);
  command.repeated("--set", "KEY=VALUE", setting(""), "Change a recipe key, such as cardiac.components=6");
  command.repeated("--rate", "native|HZ", setting("rate_hz="), "The working rate");
  command.repeated("--seed", "N", setting("seed="), "The seed of every random draw");
  command.text("--overrides", options.overrides, "An edited copy of choices.tsv");
  command.list("--participant-label,--participant_label", options.participants, "Only these participants");
  command.list("--session-label,--session_label", options.sessions, "Only these sessions");
  command.list("--task,--task-label", options.tasks, "Only these tasks");
  command.list("--condition", options.conditions, "Only these conditions");
  command.list("--chain", options.chains, "Only these chains");
  command.list("--save", options.save, "Also keep cleaned data, as HDF5 stores");
  declare_resources(command, options.device, options.threads, options.memory_bytes);
  command.text("--scratch", options.scratch,
               "The folder for what does not fit the budget (default: inside OUT)");
  command.flag("--fetch", options.fetch,
               "Get files with git-annex as they are needed, and drop them afterwards");
  command.flag("--redo", options.redo, "Process what is selected again, even if it is up to date");
  command.flag("--same-dataset", options.same_dataset,
               "Use OUT though it seems to hold another dataset's results");
  command.flag("--dry-run", options.dry_run, "Say what would be done and why, and change nothing");
}

void declare_level(Command& command, RunOptions& options) {
  command.text("LEVEL", options.level, "One level only (default: both)");
}

Command::Action declare_run(Command& command) {
  const auto options = std::make_shared<RunOptions>();
  declare_run_options(command, *options);
  declare_level(command, *options);
  return [options] { return run_study(*options); };
}

}  // namespace myelo
