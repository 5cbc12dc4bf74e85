// `myelo power` for a whole collection.
#pragma once

#include "host/group/collection.hpp"
#include "host/stats/power.hpp"

namespace myelo {

struct PowerPlan {
  PowerGrid grid;
  std::vector<Index> group_sizes;  // none for 5, 10, ... up to all
  bool refit = false;
  Index memory_bytes = 0;
};

inline constexpr Index power_format_version = 1;
inline constexpr std::array power_targets{0.8, 0.95};

// Writes power.tsv, power_needs.tsv, stability.tsv and power.h5, and returns the latter two tables.
// Throws a UsageError if there is nothing to analyse, or too little memory.
GroupFindings analyse_power(const Collection& collection, const PowerPlan& plan, Device& device);

// The tables that power.h5 carries.
GroupFindings power_findings(const h5::Node& root);

}  // namespace myelo
