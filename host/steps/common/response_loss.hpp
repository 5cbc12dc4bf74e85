// Estimates how much of the potentials a step would remove along with an artifact. `filters` and `patterns`
// are components x all rows of the signal, and `potentials` are those of this chain.
#pragma once

#include "host/recipe/step_input.hpp"
#include "host/signal/transform.hpp"
#include "host/stream/chain.hpp"

namespace myelo {

using WatchedPotentials = std::vector<WatchedPotential>;

// For each component: the largest share by which removing it would change a potential's average in its search
// window, against the mean of the good channels. NaN if no potential shows alike in the odd and the even
// trials.
std::vector<double> response_losses(const Chain& chain, const WatchedPotentials& potentials,
                                    const ComponentRemoval& components);

// Warns if the share `loss` of a response is large, and marks the result for review if it is very large.
// `what` names the method.
void note_response_loss(Chain& chain, const std::string& what, double loss, const std::string& remedy);

// The largest share that removing all these components takes of a typical spinal field at a potential's
// channel. Without potentials, the mean share over the channels.
double projection_loss(const Chain& chain, const WatchedPotentials& potentials,
                       const ComponentRemoval& components);

// The same edit, which also notes what it takes of each response that is large enough to show before it. So
// large a response can pass for a heartbeat, or become one of the fitted shapes.
ChannelEdit watching_responses(Chain& chain, const WatchedPotentials& potentials, const std::string& method,
                               const std::string& remedy, const RowWork& edit);

}  // namespace myelo
