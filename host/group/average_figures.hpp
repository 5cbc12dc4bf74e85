// Figures of averages, for one participant or for the group.
#pragma once

#include <optional>

#include "host/html/page.hpp"
#include "host/html/plot.hpp"
#include "host/recipe/recipe.hpp"
#include "host/results/arrays.hpp"
#include "host/support/matrix.hpp"

namespace myelo {

// All channels in one plot, and maps at the times of their largest spread. `numbers` says where the data lie.
void show_butterfly(Page& page, const Averages& averages, const std::string& title,
                    const std::string& numbers);

// Whether a condition's averages are shown in that way, as nothing else in the recipe looks at them.
bool shows_butterfly(const Recipe& recipe, const std::string& chain, const std::string& condition);

// A map of the values over the head or, on the back, around the potential's channel or CCA patch. Nothing if
// the channels have no positions.
std::optional<Drawing> potential_map(const Recipe& recipe, const std::string& potential,
                                     const Strings& channels, Matrix positions_mm, Numbers values,
                                     const std::string& label);

}  // namespace myelo
