// The command `myelo power`: its options, and what it does with them.
#include "cli/command.hpp"

namespace myelo {

Command::Action declare_power(Command& command) {
  const auto options = std::make_shared<PowerOptions>();
  command.required("OUT", options->out, "The results of `myelo run`");
  command.flag("--refit", options->refit,
               "Also train CCA anew in every repetition, and test it on other trials");
  command.list("--trials", options->trials, "Numbers of trials, or FIRST:LAST:STEP (default: 5:1000:10)");
  command.list("--participants", options->participants,
               "Group sizes, in the same form (default: 5, 10, ... up to all)");
  command.number("--repetitions", options->repetitions, 2, 1e7, "Draws for each probability (default: 1000)");
  command.number("--alpha", options->alpha, 1e-9, 0.5, "The level of the two-sided t-tests (default: 0.05)");
  command.number("--seed", options->seed, 0, 9e15, "The seed of every random draw (default: the recipe's)");
  declare_resources(command, options->device, options->threads, options->memory_bytes);
  return [options] { return estimate_power(*options); };
}

}  // namespace myelo
