// Runs the analyses of the group, and writes their tables and group.h5.
#pragma once

#include <functional>

#include "host/group/study_results.hpp"
#include "host/recipe/features.hpp"
#include "host/results/output_folder.hpp"

namespace myelo {

inline constexpr Index group_format_version = 1;

// Every file that the group level may write at the top of the output folder, and those of `myelo power`.
Strings group_files(const Features& features);
// For when the participants' results change.
void remove_group_files(const Features& features, const OutputFolder& out);

// Sets the study's findings. If group.h5 already comes from the same results and recipe, they are only read
// from it. `device` is called if there is work.
void analyse_group(StudyResults& study, const std::function<Device&()>& device);

}  // namespace myelo
