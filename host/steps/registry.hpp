// The kinds of step that recipes can use.
#pragma once

#include "host/recipe/registry.hpp"
#include "host/recipe/step.hpp"

namespace myelo {

std::vector<Kind<Step>> step_kinds();

}  // namespace myelo
