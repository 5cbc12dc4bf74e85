// Directed coherence and generalised partial directed coherence of an autoregressive model, with their tests.
#pragma once

#include "host/stats/detection.hpp"
#include "host/stats/mvar.hpp"

namespace myelo {

// Each matrix is frequencies x (targets x drivers).
struct LinkMeasure {
  Matrix size;
  Matrix p;            // the share of surrogates that reach it, counting the data as one
  Matrix null_square;  // the mean square that it would have if there were no such link
};

struct DirectedLinks {
  LinkMeasure gpdc;
  LinkMeasure dc;
};

// A surrogate is the model's prediction plus its residuals with random signs, fitted again to the same past.
// How far that moves a link is what chance would give for one that is absent, whatever the other links and
// however the channels' noise is correlated. Frequencies count cycles a sample.
DirectedLinks directed_links(Device& device, const Mvar& model, const std::vector<double>& frequencies,
                             SignFlips surrogates, std::uint64_t stream = 0);

}  // namespace myelo
