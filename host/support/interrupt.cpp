#include "host/support/interrupt.hpp"

#include <atomic>
#include <csignal>
#include <utility>

namespace myelo {
namespace {

std::atomic<int> received_signal{0};
thread_local const std::function<bool()>* stop_callback = nullptr;

}  // namespace

void catch_interrupts() {
  struct sigaction action {};
  action.sa_handler = [](int number) { received_signal = number; };
  action.sa_flags = SA_RESETHAND | SA_RESTART;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
  std::signal(SIGXFSZ, SIG_IGN);  // a file-size limit then fails the write, like a full disk
}

int interrupting_signal() { return received_signal; }

void check_interrupt() {
  if (received_signal != 0) throw Interrupted{received_signal};
  if (stop_callback != nullptr && *stop_callback && (*stop_callback)()) throw Interrupted{SIGINT};
}

InterruptCheck::InterruptCheck(const std::function<bool()>& wanted)
    : outer_(std::exchange(stop_callback, &wanted)) {}
InterruptCheck::~InterruptCheck() { stop_callback = outer_; }

}  // namespace myelo
