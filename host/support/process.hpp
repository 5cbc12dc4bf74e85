// Running other programs, never through a shell.
#pragma once

#include "host/support/strings.hpp"

namespace myelo {

struct Finished {
  int status = 0;  // 127 if the program could not be started
  std::string output;
  std::string errors;
};

// With `interruptible`, Ctrl-C or SIGTERM to us also ends the program.
Finished run_program(const Strings& command, bool interruptible = true);

// One word for a POSIX shell, whatever it holds.
std::string shell_word(const std::string& text);
std::string shell_line(const Strings& words);

}  // namespace myelo
