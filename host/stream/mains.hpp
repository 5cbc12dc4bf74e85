// Decides the mains (power line) frequency, from the recipe, the BIDS sidecar or the signal's spectrum.
#pragma once

#include "host/plan/plans.hpp"
#include "host/stream/preparation.hpp"

namespace myelo {

// Assumed if neither the recipe, the sidecar nor the spectrum gives a frequency.
inline constexpr double usual_mains_hz = 50;

// Sets job.found.mains, if any of the steps needs it. Warns where recipe, sidecar and spectrum disagree.
void choose_mains(const std::vector<PlannedStep>& steps, Preparation& job);

}  // namespace myelo
