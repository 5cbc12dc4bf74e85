// The command `myelo sweep`: its options, and what it does with them.
#include "cli/command.hpp"

namespace myelo {

void declare_varied(Command& command, RunOptions& options) {
  command.repeated(
      "--vary", "KEY=[V1,V2]", [&options](const std::string& typed) { options.varied.push_back(typed); },
      "A recipe key and the values to try; every combination is run, up to 1024");
}

Command::Action declare_sweep(Command& command) {
  const auto options = std::make_shared<RunOptions>();
  declare_run_options(command, *options);
  declare_level(command, *options);
  declare_varied(command, *options);
  return [options] { return sweep_study(*options); };
}

}  // namespace myelo
