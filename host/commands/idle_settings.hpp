// Warns of the settings that the user gave and that can have no effect.
#pragma once

#include <algorithm>

#include "host/recipe/recipe.hpp"
#include "host/support/console.hpp"
#include "host/support/rows.hpp"

namespace myelo {

// With several recipes, as in a sweep, it warns only of settings that have no effect in any of them.
inline void warn_of_idle_settings(const std::vector<const Recipe*>& recipes) {
  for (const IdleSetting& setting : recipes.at(0)->idle_settings) {
    const auto is_idle_in = [&](const Recipe* recipe) {
      return !rows_where(recipe->idle_settings, &IdleSetting::key, setting.key).empty();
    };
    if (std::all_of(recipes.begin(), recipes.end(), is_idle_in)) warn({{setting.warning}});
  }
}

}  // namespace myelo
