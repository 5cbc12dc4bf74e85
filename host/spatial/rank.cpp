#include "host/spatial/rank.hpp"

#include <algorithm>

namespace myelo {
namespace {

// Rounding to steps of 0.1 µV adds a little less than this. Any amplifier adds more.
constexpr double below_any_amplifier_uv2 = 1e-3;
// Rounding to steps of 0.6 µV adds this much. So may a quiet amplifier, but its noise does not lie far below
// that of all other axes.
constexpr double coarse_rounding_uv2 = 0.03;
// A signal whose largest axis is weaker than this is probably not in µV.
constexpr double least_recording_uv2 = 1;

}  // namespace

Index signal_rank(const std::vector<double>& variances, RankRule rule) {
  const std::vector<double> descending(variances.rbegin(), variances.rend());
  const bool in_microvolts = rule != RankRule::any_unit && descending[0] >= least_recording_uv2;
  const double noise = std::max(rank_tolerance * descending[0], in_microvolts ? below_any_amplifier_uv2 : 0);
  const double least_gap = rule == RankRule::drop_faint ? 10 : 100;
  Index rank = 0;
  for (; rank < size_of(descending) && descending[rank] > noise; ++rank) {
    // A gap below the first axis shows only that one source is strong.
    if (in_microvolts && rank >= 2 && descending[rank] <= coarse_rounding_uv2 &&
        descending[rank - 1] >= least_gap * descending[rank])
      break;
  }
  return rank;
}

}  // namespace myelo
