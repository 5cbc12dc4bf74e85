// The files of the group level and of `myelo power` must never lie beside participants' results that they
// were not made from. This takes them away before results change, and brings back those that still hold
// afterwards. The caller must hold the lock of the folder's top.
#pragma once

#include "host/group/study_results.hpp"
#include "host/recipe/registry.hpp"
#include "host/results/output_folder.hpp"

namespace myelo {

// The attribute of group.h5 and power.h5 that holds StudyResults::results_key().
inline constexpr const char* results_key_attribute = "results_key";

// Every table that the group level or `myelo power` may write.
std::vector<TableInfo> group_tables(const Registry& registry);

// Removes the group's tables and report. What took long to compute is set aside.
void withdraw_group_files(const Registry& registry, const OutputFolder& out);

// Returns whether group.h5 is up to date, after bringing it back if need be. If it is not, the group's files
// are removed.
bool recover_group_arrays(const StudyResults& study);

// Keeps or brings back the files of `myelo power` if they were made from these results, and else removes
// them.
void recover_power_files(const StudyResults& study);
void remove_power_files(const Registry& registry, const OutputFolder& out);

}  // namespace myelo
