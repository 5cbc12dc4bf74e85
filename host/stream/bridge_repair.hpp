// Repairs what plain interpolation over the stimulus leaves behind: the artifact's decaying tail, and a cut
// in the mains.
#pragma once

#include "host/signal/tails.hpp"
#include "host/signal/transform.hpp"
#include "host/stream/chain.hpp"

namespace myelo {

// For a signal that has just been loaded. Subtracts the fast tails unless the recipe keeps them, and
// continues strong mains through the bridges.
void repair_bridges(Chain& chain);

// The transform that subtracts these tails after every stimulus, and bridges their rows anew.
Transform tail_subtraction(const Chain& chain, const std::vector<Tail>& tails);

// Adds a warning that names the largest of the tails.
void note_tails(Chain& chain, const std::vector<Tail>& tails);

// The sum of a row's tails, from the last sample of its stimulus window on. Empty if it has none.
std::vector<double> tail_wave(const Chain& chain, const std::vector<Tail>& tails, Index row);

}  // namespace myelo
