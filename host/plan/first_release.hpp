// Recomputes the cache keys of myelo's first release, so that its results stay usable at the group level.
#pragma once

#include "host/support/value.hpp"

namespace myelo {

// The settings key that the first release stored for a condition. `recipe` is Recipe::document().
std::string first_release_key(const Value& recipe, const std::string& chain, const std::string& task,
                              const std::string& condition);

}  // namespace myelo
