// From a recipe's TOML to its typed settings.
#pragma once

#include "host/recipe/recipe.hpp"
#include "host/support/value.hpp"

namespace myelo {

// Applies the `changes` of --set, refuses unknown keys and impossible values with a UsageError, and fills in
// the recipe. If the TOML `is_users_own`, its settings count as given by the user, as the changes always do.
void parse_recipe(Value written, const Strings& changes, bool is_users_own, Recipe& recipe);

}  // namespace myelo
