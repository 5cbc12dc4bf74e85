// Runs the analyses of the group, and writes their tables and group.h5.
#pragma once

#include <functional>

#include "host/group/study_results.hpp"

namespace myelo {

inline constexpr Index group_format_version = 1;

// Runs the analyses, fills `study.findings` and writes the tables. If group.h5 was made from the same results
// and recipe, the findings are read from that file instead, and `device` is not called.
void analyse_group(StudyResults& study, const std::function<Device&()>& device);

}  // namespace myelo
