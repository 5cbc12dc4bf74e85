#include "host/commands/features.hpp"

#include "host/analyses/registry.hpp"
#include "host/steps/registry.hpp"

namespace myelo {

const Features& program_features() {
  static const Features all{step_kinds(), analysis_kinds(), standard_analyses(),
                            analyses_of_other_commands()};
  return all;
}

}  // namespace myelo
