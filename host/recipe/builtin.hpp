// The recipes of datasets/, compiled into the program.
#pragma once

#include <span>
#include <string_view>

namespace myelo {

struct BuiltinRecipe {
  const char* name;
  const char* text;
};

std::span<const BuiltinRecipe> builtin_recipes();
// What the simulator makes for the recipe of the same name.
std::span<const BuiltinRecipe> builtin_presets();
// The figures that the authors of its dataset published.
std::span<const BuiltinRecipe> builtin_published();
// A file of host/html/assets.
const char* report_asset(std::string_view name);

}  // namespace myelo
