// The manual's list of recipe keys.
#pragma once

#include "host/recipe/registry.hpp"

namespace myelo {

// Markdown tables of every key, with its default, unit, values and meaning.
std::string keys_reference(const Registry& registry);

}  // namespace myelo
