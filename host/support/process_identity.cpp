#include "host/support/process_identity.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>

#include "host/support/files.hpp"
#include "host/support/strings.hpp"
#include "host/support/version.hpp"

namespace myelo {
namespace {

// Equal for two processes only if each sees the other under its own process number.
const std::string& this_machine() {
  static const std::string machine = [] {
    std::array<char, 64> host{};
    gethostname(host.data(), host.size() - 1);
    std::error_code error;
    const std::string boot = read_system_file("/proc/sys/kernel/random/boot_id") +
                             std::filesystem::read_symlink("/proc/self/ns/pid", error).string();
    return fmt::format("{}_{}_", file_safe(host.data()), digest(boot).substr(0, 8));
  }();
  return machine;
}

// When the process started, in clock ticks since the boot. That tells it from a later one with the same
// number. It is "ended" for a process that only waits to be collected, and empty if /proc does not show it.
std::string start_of(Index number) {
  const std::string status = read_system_file(fmt::format("/proc/{}/stat", number));
  // The fields are counted from the end of the program's name, which may hold spaces and brackets.
  const Strings fields = split(trim(std::string_view(status).substr(status.rfind(')') + 1)), ' ');
  constexpr std::size_t start_field = 19;
  if (fields.size() <= start_field) return "";
  return fields[0] == "Z" ? "ended" : fields[start_field];
}

}  // namespace

std::string this_process() { return fmt::format("{}{}_{}", this_machine(), getpid(), start_of(getpid())); }

Liveness liveness_of(std::string_view process) {
  if (!process.starts_with(this_machine())) return Liveness::unknown;
  const Strings parts = split(process.substr(this_machine().size()), '_');
  const Index number = parse_integer(parts[0]).value_or(0);
  if (parts.size() < 2 || number <= 0) return Liveness::unknown;
  const std::string start = start_of(number);
  if (!start.empty()) return start == parts[1] ? Liveness::running : Liveness::ended;
  // /proc may hide other users' processes. Signal 0 sends nothing, and only asks whether there is one.
  return kill(static_cast<pid_t>(number), 0) != 0 && errno == ESRCH ? Liveness::ended : Liveness::unknown;
}

}  // namespace myelo
