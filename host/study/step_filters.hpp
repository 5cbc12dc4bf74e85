// The filters that a recipe's steps ask for. Each function throws a UsageError that names the step.
#pragma once

#include "host/recipe/recipe.hpp"
#include "kernels/device.hpp"

namespace myelo {

// Whether the step is nothing but second-order sections.
bool is_sections_step(const Step& step);
// Those sections; for another step with a band_hz, its band-pass of order 2.
std::vector<Section> step_sections(const Step& step, double rate_hz);
Index comb_period(const Step& step, double rate_hz);

}  // namespace myelo
