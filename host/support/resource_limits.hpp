// Finds how much memory and how many cores this process may use. On a cluster, that is often far less than
// the node has.
#pragma once

#include <optional>
#include <string>

#include "host/support/files.hpp"

namespace myelo {

struct ResourceLimits {
  Index memory_bytes = 0;
  int cores = 1;

  // The budget without --memory. The rest is left to the system and its file cache.
  Index default_budget_bytes() const { return memory_bytes / 10 * 7; }
};

// The tightest of the limits set by the hardware, the CPU affinity mask, the process's control groups
// (cgroups), its address-space limit and its Slurm allocation. `root` is the folder that holds proc and sys.
ResourceLimits process_limits(const Path& root = "/");

// Converts a size such as "8G", "400M" or "1.5GiB" to bytes; nullopt if the text is not a size. As in Slurm,
// the units are powers of 1024 and a bare number means megabytes.
std::optional<Index> parse_memory(std::string_view text);
// Formats a size for the --memory option, rounded up to whole megabytes: "400M".
std::string memory_text(Index bytes);

}  // namespace myelo
