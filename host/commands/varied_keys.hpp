// Reads the --vary options of a sweep.
#pragma once

#include "host/support/strings.hpp"
#include "kernels/views.hpp"

namespace myelo {

inline constexpr Index most_variants = 1024;

// One --vary KEY=[V1,V2].
struct VariedKey {
  std::string key;
  Strings values;  // as typed
};

// Throws a UsageError if an option is malformed or repeated, or if there are too many combinations.
std::vector<VariedKey> parse_varied(const Strings& typed);

}  // namespace myelo
