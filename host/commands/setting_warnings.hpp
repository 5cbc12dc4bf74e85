// Warns of the settings that the user gave and that will not do what the user expects.
#pragma once

#include "host/execute/request.hpp"
#include "host/recipe/recipe.hpp"

namespace myelo {

// Warns of the settings that can have no effect in `command`, such as "run". If that is empty, they must have
// none in any command. With several recipes, as in a sweep, they must have none in any of the recipes.
void warn_of_idle_settings(const std::vector<const Recipe*>& recipes, const std::string& command);

// Checks what the settings of these requests name against the data. Warns of the channels that no selected
// recording has, and throws UsageError for a label in events.bad that no recording has. All requests must be
// for the same recordings.
void check_named_data(const std::vector<const Request*>& requests);

}  // namespace myelo
