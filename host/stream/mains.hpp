// The frequency of the mains, from the recipe, the sidecar or the spectrum.
#pragma once

#include "host/plan/plans.hpp"
#include "host/stream/preparation.hpp"

namespace myelo {

// Where nothing says otherwise.
inline constexpr double usual_mains_hz = 50;

// Sets job.found.mains, if any of the steps needs it. Notes where the three sources disagree.
void settle_mains(const std::vector<PlannedStep>& steps, Preparation& job);

}  // namespace myelo
