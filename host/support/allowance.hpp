// What this process may really use, which on a cluster is far less than the node has.
#pragma once

#include <optional>
#include <string>

#include "host/support/files.hpp"

namespace myelo {

struct Allowance {
  Index memory_bytes = 0;
  int cores = 1;
};

// The least of the machine, the control groups above us, the address-space limit and Slurm's grant.
// `root` is where /proc and /sys are found.
Allowance process_allowance(const Path& root = "/");

// "8G", "400M", "1.5GiB": powers of 1024, as in Slurm, where a bare number counts megabytes too.
std::optional<Index> parse_memory(std::string_view text);
// Rounded up to whole M, for --memory.
std::string memory_text(Index bytes);

}  // namespace myelo
