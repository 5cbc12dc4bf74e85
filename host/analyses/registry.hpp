// Lists all group analyses.
#pragma once

#include "host/recipe/analysis.hpp"
#include "host/recipe/registry.hpp"

namespace myelo {

// The kinds of analysis that a recipe can ask for.
std::vector<Kind<Analysis>> analysis_kinds();
// The analyses that run for every study. The grand averages come first, because other analyses read them.
Analyses standard_analyses();
// The analyses that another command computes, such as `myelo power`. The group report shows their results if
// those exist.
Analyses analyses_of_other_commands();

}  // namespace myelo
