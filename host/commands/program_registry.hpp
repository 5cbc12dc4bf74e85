// All steps and analyses that this program has.
#pragma once

#include "host/recipe/registry.hpp"

namespace myelo {

const Registry& program_registry();

}  // namespace myelo
