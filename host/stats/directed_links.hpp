// Directed coherence (DC) and generalised partial directed coherence (GPDC) of an autoregressive model, with
// significance tests. A link is the influence of one channel, the driver, on another, the target.
#pragma once

#include "host/stats/detection.hpp"
#include "host/stats/mvar.hpp"

namespace myelo {

// Each matrix is frequencies x (targets x drivers).
struct LinkMeasure {
  Matrix size;         // the link's magnitude, from 0 to 1
  Matrix p;            // the share of surrogates that reach that size, counting the data as one
  Matrix null_square;  // the expected square of the size if the link were absent
};

struct DirectedLinks {
  LinkMeasure gpdc;
  LinkMeasure dc;
};

// Links are tested by a wild bootstrap. A surrogate is the model's prediction plus its residuals with random
// signs, refitted on the same past samples. The change that this makes to a link shows how large an absent
// link would be by chance, whatever the other links and the correlation of the channels' noise.
// `frequencies` are in cycles per sample. Each value of `stream` gives independent random signs.
DirectedLinks directed_links(Device& device, const Mvar& model, const std::vector<double>& frequencies,
                             SignFlips surrogates, std::uint64_t stream = 0);

}  // namespace myelo
