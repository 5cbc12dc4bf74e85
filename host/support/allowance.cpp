#include "host/support/allowance.hpp"

#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cmath>
#include <fstream>

#include "host/support/strings.hpp"

namespace myelo {
namespace {

// Files under /proc and /sys report no size, so they are read to their end.
std::string content_of(const Path& path) {
  std::string text;
  std::ifstream file(path);
  std::getline(file, text, '\0');
  return std::string(trim(text));
}

std::optional<Index> variable(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? parse_integer(value) : std::nullopt;
}

void lower_to(Index& limit, std::optional<Index> other) {
  if (other && *other > 0) limit = lesser(limit, *other);
}

// Both versions of control groups: a file that one lacks just reads as no limit.
void apply_group(const Path& folder, Index& memory_bytes, Index& cores) {
  for (const char* file : {"memory.max", "memory.high", "memory.limit_in_bytes"})
    lower_to(memory_bytes, parse_integer(content_of(folder / file)));
  Strings quota = split(content_of(folder / "cpu.max"), ' ');
  if (quota.size() != 2)
    quota = {content_of(folder / "cpu.cfs_quota_us"), content_of(folder / "cpu.cfs_period_us")};
  const Index allowed = parse_integer(quota[0]).value_or(0);
  const Index period = parse_integer(quota[1]).value_or(0);
  if (allowed > 0 && period > 0) lower_to(cores, ceil_div(allowed, period));
}

}  // namespace

Allowance process_allowance(const Path& root) {
  Index memory_bytes = sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
  cpu_set_t mask;
  Index cores =
      sched_getaffinity(0, sizeof mask, &mask) == 0 ? CPU_COUNT(&mask) : sysconf(_SC_NPROCESSORS_ONLN);
  for (const std::string& line : split(content_of(root / "proc/self/cgroup"), '\n')) {
    const Strings fields = split(line, ':');  // number:controllers:path
    if (fields.size() < 3) continue;
    Path folder = root / "sys/fs/cgroup" / fields[1];
    apply_group(folder, memory_bytes, cores);
    for (const Path& part : Path(fields[2]).relative_path()) apply_group(folder /= part, memory_bytes, cores);
  }
  // Libraries and thread stacks take about this much address space without using it.
  constexpr Index mapped_bytes = Index{700} << 20;
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
    const auto bytes = static_cast<Index>(limit.rlim_cur);
    lower_to(memory_bytes, greater(bytes - mapped_bytes, bytes / 4));
  }
  const auto granted =
      variable("SLURM_CPUS_PER_TASK") ? variable("SLURM_CPUS_PER_TASK") : variable("SLURM_CPUS_ON_NODE");
  lower_to(cores, granted);
  lower_to(memory_bytes, variable("SLURM_MEM_PER_NODE").value_or(0) << 20);
  lower_to(memory_bytes, (variable("SLURM_MEM_PER_CPU").value_or(0) * granted.value_or(1)) << 20);
  return {memory_bytes, static_cast<int>(cores)};
}

std::optional<Index> parse_memory(std::string_view text) {
  const std::string spelling = upper(trim(text));
  const std::size_t unit_at = std::min(spelling.size(), spelling.find_first_of("KMGTB"));
  const auto number = parse_number(spelling.substr(0, unit_at));
  const std::string unit = unit_at == spelling.size() ? "M" : spelling.substr(unit_at);
  if (!number || *number <= 0 || !contains(Strings{"", "B", "IB"}, unit.substr(1))) return std::nullopt;
  const double bytes = *number * std::pow(1024.0, std::string_view("BKMGT").find(unit[0]));
  return static_cast<Index>(std::clamp(bytes, 1.0, 1e18));
}

std::string memory_text(Index bytes) { return std::to_string(ceil_div(bytes, Index{1} << 20)) + "M"; }

}  // namespace myelo
