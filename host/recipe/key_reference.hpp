// The manual's list of recipe keys.
#pragma once

#include "host/recipe/features.hpp"

namespace myelo {

// Markdown tables of every key, with its default, unit, values and meaning.
std::string keys_reference(const Features& features);

}  // namespace myelo
