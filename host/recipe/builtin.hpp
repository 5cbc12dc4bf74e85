// The text files that are compiled into the program: those of datasets/, and the assets of the reports.
#pragma once

#include <span>
#include <string_view>

namespace myelo {

struct BuiltinRecipe {
  const char* name;
  const char* text;
};

std::span<const BuiltinRecipe> builtin_recipes();
// The simulator's presets. Each describes a made-up study for the recipe of the same name.
std::span<const BuiltinRecipe> builtin_presets();
// The results that the authors of a dataset published, under the name of the dataset's recipe.
std::span<const BuiltinRecipe> builtin_published();
// The text of a file in host/html/assets; null if there is no file of that name.
const char* report_asset(std::string_view name);

}  // namespace myelo
