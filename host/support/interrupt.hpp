// Stopping in good order on Ctrl-C and SIGTERM.
#pragma once
#include <functional>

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

// While it lives, check_interrupt also asks `wanted` on this thread, unless that is empty. For hosts that
// handle signals themselves.
class InterruptCheck {
 public:
  explicit InterruptCheck(const std::function<bool()>& wanted);
  InterruptCheck(const InterruptCheck&) = delete;
  InterruptCheck& operator=(const InterruptCheck&) = delete;
  ~InterruptCheck();

 private:
  const std::function<bool()>* outer_;
};

}  // namespace myelo
