// For the steps that fit independent component analysis (ICA) to a decimated copy of the signal.
#pragma once

#include "host/plan/job_input.hpp"
#include "host/recipe/step.hpp"
#include "host/spatial/ica.hpp"
#include "host/stream/chain.hpp"
#include "host/stream/decimated_copy.hpp"
#include "host/support/matrix.hpp"
#include "host/support/numeric.hpp"
#include "host/support/prose.hpp"

namespace myelo {

inline constexpr Citation infomax_citation{
    "Lee et al., 1999",
    "Lee TW, Girolami M, Sejnowski TJ (1999). Independent component analysis using an extended Infomax "
    "algorithm for mixed subgaussian and supergaussian sources. Neural Comput 11:417-441."};

// The window around each R-peak over which heartbeats are averaged.
inline constexpr Span mean_beat_window_ms{-200, 400};

// Fits ICA to these rows of `signal`, which `copy` has made. It takes at most every `least_stride`-th sample,
// outside the epochs that have been dropped.
IcaFit fit_unmixing(Chain& chain, const DecimatedCopy& copy, Rows<const float> signal,
                    const std::vector<Index>& rows, Index least_stride);

// For each row of `filters`, the share of that component's variance that its mean heartbeat explains, minus
// the share expected by chance. NaN if there are fewer than ten beats.
std::vector<double> heart_shares(const Chain& chain, const DecimatedCopy& copy, Rows<const float> signal,
                                 const Matrix& filters);

// The memory needed to fit ICA to a copy whose rate is at least `least_hz`.
StepMemory unmixing_memory(const JobInput& input, double least_hz);

}  // namespace myelo
