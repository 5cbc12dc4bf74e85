#include "host/support/resource_limits.hpp"

#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cmath>

#include "host/support/strings.hpp"

namespace myelo {
namespace {

std::optional<Index> environment_integer(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? parse_integer(value) : std::nullopt;
}

// Lowers `limit` to `other`, unless `other` is absent or not positive.
void lower_to(Index& limit, std::optional<Index> other) {
  if (other && *other > 0) limit = lesser(limit, *other);
}

// Applies the memory and CPU limits of one cgroup folder. The files of both cgroup v1 and v2 are tried, and a
// missing file means no limit.
void apply_cgroup_limits(const Path& folder, Index& memory_bytes, Index& cores) {
  for (const char* file : {"memory.max", "memory.high", "memory.limit_in_bytes"})
    lower_to(memory_bytes, parse_integer(read_system_file(folder / file)));
  Strings quota = split(read_system_file(folder / "cpu.max"), ' ');
  if (quota.size() != 2)
    quota = {read_system_file(folder / "cpu.cfs_quota_us"), read_system_file(folder / "cpu.cfs_period_us")};
  const Index allowed = parse_integer(quota[0]).value_or(0);
  const Index period = parse_integer(quota[1]).value_or(0);
  if (allowed > 0 && period > 0) lower_to(cores, ceil_div(allowed, period));
}

}  // namespace

ResourceLimits process_limits(const Path& root) {
  Index memory_bytes = sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
  cpu_set_t mask;
  Index cores =
      sched_getaffinity(0, sizeof mask, &mask) == 0 ? CPU_COUNT(&mask) : sysconf(_SC_NPROCESSORS_ONLN);
  for (const std::string& line : split(read_system_file(root / "proc/self/cgroup"), '\n')) {
    const Strings fields = split(line, ':');  // number:controllers:path, where the path may hold colons too
    if (fields.size() < 3) continue;
    Path folder = root / "sys/fs/cgroup" / fields[1];
    // The limits of every parent cgroup apply too.
    apply_cgroup_limits(folder, memory_bytes, cores);
    for (const Path& part : Path(join({fields.begin() + 2, fields.end()}, ":")).relative_path())
      apply_cgroup_limits(folder /= part, memory_bytes, cores);
  }
  // Libraries and thread stacks reserve about this much address space without using it as memory.
  constexpr Index mapped_bytes = Index{700} << 20;
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
    const auto bytes = static_cast<Index>(limit.rlim_cur);
    lower_to(memory_bytes, greater(bytes - mapped_bytes, bytes / 4));
  }
  const auto slurm_cores = environment_integer("SLURM_CPUS_PER_TASK")
                               ? environment_integer("SLURM_CPUS_PER_TASK")
                               : environment_integer("SLURM_CPUS_ON_NODE");
  lower_to(cores, slurm_cores);
  lower_to(memory_bytes, environment_integer("SLURM_MEM_PER_NODE").value_or(0) << 20);
  lower_to(memory_bytes, (environment_integer("SLURM_MEM_PER_CPU").value_or(0) * slurm_cores.value_or(1))
                             << 20);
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
