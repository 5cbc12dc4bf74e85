// Runs the analyses of the group, and writes their tables and group.h5.
#pragma once

#include <functional>

#include "host/group/study_results.hpp"
#include "host/recipe/registry.hpp"
#include "host/results/output_folder.hpp"

namespace myelo {

inline constexpr Index group_format_version = 1;

// The names of all files that the group analyses and `myelo power` may write at the top of the output folder.
Strings group_files(const Registry& registry);
// Removes those files. They are out of date once any participant's results change.
void remove_group_files(const Registry& registry, const OutputFolder& out);

// Runs the analyses, fills `study.findings` and writes the tables. If group.h5 was made from the same results
// and recipe, the findings are read from that file instead, and `device` is not called.
void analyse_group(StudyResults& study, const std::function<Device&()>& device);

}  // namespace myelo
