// The command `myelo demo`: its options, and what it does with them.
#include "cli/command.hpp"
#include "host/simulate/simulate.hpp"
#include "host/support/console.hpp"
#include "host/support/files.hpp"
#include "kernels/cpu/cpu.hpp"

namespace myelo {

Command::Action declare_demo(Command& command) {
  const auto study = std::make_shared<SimulateOptions>();
  const auto run = std::make_shared<RunOptions>();
  study->folder = "myelo-demo";
  run->command = command.words();
  command.text("DIR", study->folder, "The study goes to DIR/bids and the results to DIR/out");
  command.text("--recipe", study->recipe, "The built-in recipe to show");
  declare_device(command, run->device);
  return [study, run] {
    run->out = (Path(study->folder) / "out").string();
    run->bids = study->folder = (Path(study->folder) / "bids").string();
    run->same_dataset = true;  // a demo replaces an earlier one in the same folder
    run->settings = size_for_demo(*study);
    say(fmt::format("simulating {} in {}", counted(study->participants, "participant"), study->folder));
    simulate_study(*study, *make_cpu_device());
    return run_study(*run);
  };
}

}  // namespace myelo
