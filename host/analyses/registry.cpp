#include "host/analyses/registry.hpp"

namespace myelo {

// Declares the function that makes each analysis. It is defined in the analysis's own file.
#define ANALYSIS(kind) std::shared_ptr<Analysis> make_##kind##_analysis();
#include "host/analyses/kinds.inc"
ANALYSIS(grand_averages)
ANALYSIS(group_statistics)
ANALYSIS(maps)
ANALYSIS(snr_gain)
ANALYSIS(power)
#undef ANALYSIS

std::vector<Kind<Analysis>> analysis_kinds() {
  std::vector<Kind<Analysis>> kinds;
#define ANALYSIS(kind) kinds.push_back({#kind, make_##kind##_analysis});
#include "host/analyses/kinds.inc"
#undef ANALYSIS
  return kinds;
}

Analyses standard_analyses() {
  return {make_grand_averages_analysis(), make_group_statistics_analysis(), make_maps_analysis(),
          make_snr_gain_analysis()};
}

Analyses analyses_of_other_commands() { return {make_power_analysis()}; }

}  // namespace myelo
