#include "host/commands/program_registry.hpp"

#include "host/analyses/registry.hpp"
#include "host/steps/registry.hpp"

namespace myelo {

const Registry& program_registry() {
  static const Registry all{step_kinds(), analysis_kinds(), standard_analyses(),
                            analyses_of_other_commands()};
  return all;
}

}  // namespace myelo
