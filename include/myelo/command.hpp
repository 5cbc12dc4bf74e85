// Runs the `myelo` command from inside your own program.
#pragma once

#include <string>
#include <vector>

#pragma GCC visibility push(default)
namespace myelo {

// The version of the library, such as "0.1.0".
std::string version();

// Runs a command, as in run_command({"run", "my-study", "out"}), and returns its exit status. It writes to
// standard output and standard error, and throws nothing.
//
// Set `owns_process` only if myelo may change process-wide state. It then replaces the handlers of SIGINT and
// SIGTERM so that they stop the command cleanly, and it ends OpenBLAS's idle threads.
int run_command(const std::vector<std::string>& words, bool owns_process = false);

}  // namespace myelo
#pragma GCC visibility pop
