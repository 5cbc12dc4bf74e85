// Repairs two faults that remain after the stimulus artifact has been interpolated over ("bridged"). The
// artifact can leave an exponentially decaying tail, and the interpolation cuts a piece out of the mains hum.
#pragma once

#include "host/signal/tails.hpp"
#include "host/signal/transform.hpp"
#include "host/stream/chain.hpp"

namespace myelo {

// For a signal that has just been loaded. Subtracts the fast tails unless the recipe keeps them, and
// continues strong mains through the interpolated samples.
void repair_bridges(Chain& chain);

// The transform that subtracts these tails after every stimulus, and interpolates their channels again.
Transform tail_subtraction(const Chain& chain, const std::vector<Tail>& tails);

// Adds a warning that names the largest of the tails.
void note_tails(Chain& chain, const std::vector<Tail>& tails);

// The sum of one row's tails in µV, sampled from the end of its stimulus window on. Empty if the row has
// none.
std::vector<double> tail_wave(const Chain& chain, const std::vector<Tail>& tails, Index row);

}  // namespace myelo
