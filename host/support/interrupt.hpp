// Clean shutdown on Ctrl-C (SIGINT) and SIGTERM. The signal sets a flag, and long loops check that flag.
#pragma once
#include <functional>

namespace myelo {

// Thrown by check_interrupt(). It is not a std::exception, so that code which catches data errors and carries
// on does not swallow it.
struct Interrupted {
  int signal_number;
};

// Installs the signal handlers. The first signal only sets the flag; a repeat of it ends the process at once.
void catch_interrupts();
// The number of the signal that was received, or 0 if there was none.
int interrupting_signal();
// Throws Interrupted if a stop was requested. Long loops call this regularly.
void check_interrupt();

// Adds another way to request a stop, for programs such as Python that embed myelo and handle signals
// themselves. While this object exists, check_interrupt() on this thread also calls `wanted` (unless it is
// empty) and throws if it returns true.
class InterruptCheck {
 public:
  explicit InterruptCheck(const std::function<bool()>& wanted);
  InterruptCheck(const InterruptCheck&) = delete;
  InterruptCheck& operator=(const InterruptCheck&) = delete;
  ~InterruptCheck();

 private:
  const std::function<bool()>* outer_;  // the previous callback, which the destructor restores
};

}  // namespace myelo
