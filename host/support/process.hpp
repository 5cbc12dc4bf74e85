// Runs other programs directly (never through a shell), and quotes commands for display or for scripts.
#pragma once

#include "host/support/strings.hpp"

namespace myelo {

// The exit status of a program, and what it wrote to standard output and standard error.
struct ProcessResult {
  int status = 0;  // 127 if the program could not be started
  std::string output;
  std::string errors;
};

// Runs `command` (the program, then its arguments) and waits for it to end. With `interruptible`, the program
// is sent SIGTERM when this process receives Ctrl-C or SIGTERM.
ProcessResult run_program(const Strings& command, bool interruptible = true);

// Quotes `text` where needed, so that a POSIX shell reads it as one word.
std::string shell_word(const std::string& text);
std::string shell_line(const Strings& words);

}  // namespace myelo
