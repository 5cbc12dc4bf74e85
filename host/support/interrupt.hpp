// Stopping in good order on Ctrl-C and SIGTERM.
#pragma once

namespace myelo {

// Not a std::exception, so that no handler for failed data swallows it.
struct Interrupted {
  int signal_number;
};

// From now on the first signal only asks to stop. A second one ends the process at once.
void catch_interrupts();
// 0 if none has come.
int interrupting_signal();
// Long loops call this.
void check_interrupt();

}  // namespace myelo
