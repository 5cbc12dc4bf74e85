// The rank of a signal: how many of its principal axes hold more than rounding noise.
#pragma once

#include <vector>

#include "kernels/views.hpp"

namespace myelo {

// Eigenvalues of a covariance below this share of the largest are float32 rounding, and do not count towards
// the rank.
inline constexpr double rank_tolerance = 1e-7;

// Channels may depend on each other before they are stored, through an average reference, interpolation or an
// earlier cleaning. Storage in steps of 0.1 µV or so then fills the empty axes with noise far above
// rank_tolerance. Only the variances in µV² can reveal that, since a file need not state its steps.
enum class RankRule {
  any_unit,  // applies rank_tolerance alone
  // For a signal in µV. Faint axes count unless they are clearly rounding, since a response may lie in them.
  keep_faint,
  // For a signal in µV. Faint axes are dropped if they may be rounding, since only large sources are sought.
  drop_faint
};

// `variances` are the eigenvalues of the signal's covariance, in ascending order.
Index signal_rank(const std::vector<double>& variances, RankRule rule);

}  // namespace myelo
