// Turns the list in kinds.inc into the table of step kinds.
#include "host/steps/registry.hpp"

namespace myelo {

#define STEP(kind) std::shared_ptr<Step> make_##kind##_step();
#include "host/steps/kinds.inc"
#undef STEP

std::vector<Kind<Step>> step_kinds() {
  std::vector<Kind<Step>> kinds;
#define STEP(kind) kinds.push_back({#kind, make_##kind##_step});
#include "host/steps/kinds.inc"
#undef STEP
  return kinds;
}

}  // namespace myelo
