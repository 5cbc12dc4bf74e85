// For the steps that fit independent component analysis (ICA) to a decimated copy of the signal.
#pragma once

#include "host/plan/job_input.hpp"
#include "host/recipe/step.hpp"
#include "host/spatial/ica.hpp"
#include "host/stream/chain.hpp"
#include "host/stream/decimated_copy.hpp"
#include "host/support/matrix.hpp"
#include "host/support/prose.hpp"

namespace myelo {

inline constexpr Citation infomax_citation{
    "Lee et al., 1999",
    "Lee TW, Girolami M, Sejnowski TJ (1999). Independent component analysis using an extended Infomax "
    "algorithm for mixed subgaussian and supergaussian sources. Neural Comput 11:417-441."};

// Fits ICA to these rows of `signal`, which `copy` has made. It takes at most every `least_stride`-th sample,
// outside the epochs that have been dropped.
IcaFit fit_unmixing(Chain& chain, const DecimatedCopy& copy, Rows<const float> signal,
                    const std::vector<Index>& rows, Index least_stride);

// The share of each component's variance that its mean heartbeat explains, less what chance would give. NaN
// with under ten beats.
std::vector<double> heart_shares(const Chain& chain, const DecimatedCopy& copy, Rows<const float> signal,
                                 const Matrix& filters);

// For a copy at `least_hz` or more.
StepMemory unmixing_memory(const JobInput& input, double least_hz);

}  // namespace myelo
