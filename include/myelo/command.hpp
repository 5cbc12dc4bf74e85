// The `myelo` command, inside your own program.
#pragma once

#include <string>
#include <vector>

#pragma GCC visibility push(default)
namespace myelo {

// Such as "0.1.0".
std::string version();

// Does what the command line would, as in run_command({"run", "my-study", "out"}), and returns its exit
// status. It writes to standard output and error, and throws nothing. With `owns_process`, SIGINT and
// SIGTERM stop it in good order, in place of whatever they did before, and OpenBLAS's idle threads are ended.
int run_command(const std::vector<std::string>& words, bool owns_process = false);

}  // namespace myelo
#pragma GCC visibility pop
