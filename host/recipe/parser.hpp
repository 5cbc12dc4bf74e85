// Turns a recipe's parsed TOML into typed settings.
#pragma once

#include "host/recipe/recipe.hpp"
#include "host/support/value.hpp"

namespace myelo {

// Applies `changes` (the KEY=VALUE arguments of --set) to the TOML document `written`, and fills in `recipe`.
// Throws a UsageError for an unknown key or an impossible value.
// The user's own settings are noted in recipe.given. Those are the
// changes and, if `is_users_own` (a file, not a built-in recipe), all values that differ from their defaults.
void parse_recipe(Value written, const Strings& changes, bool is_users_own, Recipe& recipe);

}  // namespace myelo
