// All steps and analyses that this program has.
#pragma once

#include "host/recipe/features.hpp"

namespace myelo {

const Features& program_features();

}  // namespace myelo
