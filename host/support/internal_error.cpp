#include "host/support/internal_error.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <csignal>
#include <new>
#include <system_error>

#include "host/support/error.hpp"
#include "host/support/version.hpp"
#include "kernels/device.hpp"

namespace myelo {
namespace {

constexpr std::string_view internal_error_opening = "internal error, a bug in myelo";

template <class... Errors>
bool is_one_of(const std::exception& error) {
  return ((dynamic_cast<const Errors*>(&error) != nullptr) || ...);
}

// A signal handler cannot allocate, so its text is made beforehand.
std::string crash_text;

}  // namespace

bool is_internal(const std::exception& error) {
  // A system_error comes from the file system, or from a limit on threads.
  return !is_one_of<UsageError, DataError, OutputError, DeviceError, std::bad_alloc, std::system_error>(
      error);
}

std::string internal_error_text(const std::string& cause) {
  return fmt::format(
      "{} {} and no fault of the data: {}. Please report it to myelo's "
      "maintainers, with this message, the command, OUT/recipe.toml and what `myelo info` says of the "
      "dataset",
      internal_error_opening, build_identity(), cause);
}

bool tells_of_internal_error(const std::string& message) {
  return message.starts_with(internal_error_opening);
}

void explain_crashes() {
  crash_text = "\nmyelo: error: " + internal_error_text("it crashed") + "\n";
  struct sigaction action {};
  action.sa_handler = [](int number) {
    [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, crash_text.data(), crash_text.size());
    raise(number);
  };
  action.sa_flags = SA_RESETHAND | SA_NODEFER;  // so that raise() ends the process as the crash would have
  for (const int number : {SIGSEGV, SIGFPE, SIGILL, SIGABRT}) {
    // A sanitizer's handler says more, so it stays.
    struct sigaction before {};
    if (sigaction(number, nullptr, &before) == 0 && before.sa_handler == SIG_DFL)
      sigaction(number, &action, nullptr);
  }
}

}  // namespace myelo
