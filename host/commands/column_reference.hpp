// The manual's list of the output tables and their columns.
#pragma once

#include "host/recipe/registry.hpp"

namespace myelo {

// Returns the list as Markdown, with each column's unit and meaning.
std::string columns_reference(const Registry& registry);

}  // namespace myelo
