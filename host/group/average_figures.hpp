// Draws the averages of many channels, for one participant or for the group.
#pragma once

#include <optional>

#include "host/html/page.hpp"
#include "host/html/plot.hpp"
#include "host/recipe/recipe.hpp"
#include "host/results/arrays.hpp"
#include "host/support/matrix.hpp"

namespace myelo {

// Adds a butterfly plot (all channels overlaid), and maps at the times at which the channels differ most.
// `data_location` tells the reader which file holds the plotted data.
void show_butterfly(Page& page, const Averages& averages, const std::string& title,
                    const std::string& data_location);

// Whether the reports show a condition's averages as a butterfly plot. They do if the conditions come from
// event labels, or if no potential or analysis shows these averages and the condition has no sham triggers.
bool shows_butterfly(const Recipe& recipe, const std::string& chain, const std::string& condition);

// Draws one value for each channel as a map. On the head it covers all channels. Elsewhere it covers the
// potential's CCA channels, or without CCA those near the potential's channel. `positions_mm` is channels x
// 3, and `label` names the colour bar. Returns nothing if the channels have no positions, or if their chain
// joins other chains.
std::optional<Drawing> potential_map(const Recipe& recipe, const std::string& potential,
                                     const Strings& channels, Matrix positions_mm, Numbers values,
                                     const std::string& label);

}  // namespace myelo
