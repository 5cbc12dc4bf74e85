// The command `myelo simulate`: its options, and what it does with them.
#include "host/simulate/simulate.hpp"

#include <fmt/core.h>

#include "cli/command.hpp"
#include "kernels/cpu/cpu.hpp"

namespace myelo {

Command::Action declare_simulate(Command& command) {
  const auto options = std::make_shared<SimulateOptions>();
  command.required("DIR", options->folder, "A new folder for the study");
  command.text("--recipe", options->recipe, "The recipe that the study should suit");
  command.number("--participants", options->participants, 1, 1e5, "How many (default: 3)");
  command.number("--runs", options->runs, 1, 1000, "Runs of each task (default: 1)");
  command.number("--trials", options->trials, 1, 1e5, "Trials in a run");
  command.number("--rate", options->rate_hz, 200, 1e5, "The sampling rate in Hz");
  command.number("--response", options->response, 0, 1e4,
                 "Scales the planted potentials; 0 plants none (default: 1)");
  command.list("--task", options->tasks, "Only these tasks");
  command.list("--part", options->parts, "Only these parts of the montage, such as spinal, scalp or nerves");
  command.list("--trouble", options->troubles,
               "For each participant in turn: none, popping, ecg_lost, idle_triggers, polarised or slow_tail "
               "(default: the preset's)");
  command.number("--seed", options->seed, 0, 9e15, "The seed of every random draw");
  return [options] {
    simulate_study(*options, *make_cpu_device());
    fmt::print("Simulated {} in {}; the planted answer is in truth.json\n",
               counted(options->participants, "participant"), options->folder);
    return 0;
  };
}

}  // namespace myelo
