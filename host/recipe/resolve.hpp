// From a recipe as written to one that is complete and consistent. Each function throws a UsageError.
#pragma once

#include "host/support/error.hpp"
#include "host/support/value.hpp"

namespace myelo {

// Applies one KEY=VALUE, and returns the full path of the key.
Strings apply_setting(Value& document, const std::string& setting);
// Refuses unknown keys and wrong values, and fills in the defaults.
Value with_defaults(const Value& document);

}  // namespace myelo
