#include "host/support/interrupt.hpp"

#include <atomic>
#include <csignal>
#include <utility>

namespace myelo {
namespace {

std::atomic<int> received{0};
thread_local const std::function<bool()>* asked = nullptr;

}  // namespace

void catch_interrupts() {
  struct sigaction action {};
  action.sa_handler = [](int number) { received = number; };
  action.sa_flags = SA_RESETHAND | SA_RESTART;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
  std::signal(SIGXFSZ, SIG_IGN);  // a file-size limit then fails the write, like a full disk
}

int interrupting_signal() { return received; }

void check_interrupt() {
  if (received != 0) throw Interrupted{received};
  if (asked != nullptr && *asked && (*asked)()) throw Interrupted{SIGINT};
}

InterruptCheck::InterruptCheck(const std::function<bool()>& wanted) : outer_(std::exchange(asked, &wanted)) {}
InterruptCheck::~InterruptCheck() { asked = outer_; }

}  // namespace myelo
