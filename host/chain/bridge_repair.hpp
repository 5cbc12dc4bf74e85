// What a plain bridge over the stimulus leaves behind: the artifact's tail, and a cut in the mains.
#pragma once

#include "host/chain/chain.hpp"

namespace myelo {

// The share of a subtracted tail that may be left, as no real one is just an exponential.
inline constexpr double tail_fit_error = 0.25;

// Both come before any step that filters or mixes channels, and leave the tails in if the recipe keeps them.

// Subtracts the rest of a fast decay that the window had to cut short, and carries strong mains through the
// bridges.
void repair_bridges(Chain& chain);
// Fits and subtracts the tails of the raised patches. It is best done once the heartbeat is gone.
void remove_slow_tails(Chain& chain);

// The tails of these rows where a search begins, each less that of `reference` unless that is -1. Empty if
// they are too small to train a spatial filter.
std::vector<double> tail_pattern(const Chain& chain, const std::vector<Index>& rows, Index reference,
                                 double at_ms);

// What the tails, if kept, would add over `times` to the average of the rows with these weights (1 x rows),
// after the chain's filters. Empty if those rows have none.
std::vector<double> tail_remnant(const Chain& chain, const Matrix& weights, Range times);

}  // namespace myelo
