// The analyses of the group.
#pragma once

#include "host/recipe/analysis.hpp"
#include "host/recipe/features.hpp"

namespace myelo {

// Those that a recipe can ask for.
std::vector<Kind<Analysis>> analysis_kinds();
// Those that every study gets. The later ones build on the grand averages, which come first.
Analyses standard_analyses();
// Those that another command computes, and the group report shows if their results are there.
Analyses analyses_of_other_commands();

}  // namespace myelo
