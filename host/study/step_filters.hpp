// The filters that a recipe's steps ask for. Each function throws a UsageError that names the step.
#pragma once

#include <functional>
#include "host/recipe/recipe.hpp"
#include "kernels/device.hpp"

namespace myelo {

inline bool is_filter_step(const Step& step) { return step.kind == "bandpass" || step.kind == "notch"; }
// Whether the step is nothing but second-order sections.
bool is_sections_step(const Step& step);
// Those sections; for another step with a band_hz, its band-pass of order 2.
std::vector<Section> step_sections(const Step& step, double rate_hz);
// Any filter step, in place, over each of these stretches.
using Filter = std::function<void(Device&, Rows<float>, const std::vector<Range>&)>;
Filter step_filter(const Step& step, double rate_hz);

}  // namespace myelo
