// The command `myelo compare`: its options, and what it does with them.
#include "cli/command.hpp"

namespace myelo {

Command::Action declare_compare(Command& command) {
  const auto options = std::make_shared<RunOptions>();
  const auto methods = std::make_shared<Strings>();
  declare_run_options(command, *options);
  declare_level(command, *options);
  command.list("--methods", *methods, "Values of cardiac.method (default: all)");
  return [options, methods] { return compare_methods(*options, *methods); };
}

}  // namespace myelo
