// Reads results of the first release, which stay usable at the group level.
#pragma once

#include "host/support/value.hpp"

namespace myelo {

// The settings key that the first release stored for a condition, given a recipe's document with its defaults
// filled in.
std::string first_release_key(const Value& recipe, const std::string& chain, const std::string& task,
                              const std::string& condition);

}  // namespace myelo
