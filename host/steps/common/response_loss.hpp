// Estimates how much of the evoked potentials a cleaning step would remove along with an artifact. Filters
// and patterns are components x all rows of the signal, and `potentials` are those that this chain measures.
#pragma once

#include "host/recipe/step_input.hpp"
#include "host/signal/transform.hpp"
#include "host/stream/chain.hpp"

namespace myelo {

using ProtectedPotentials = std::vector<ProtectedPotential>;

// For each component, the largest share by which removing it would change a potential's average within its
// search window. The average is referenced to the mean of the good channels. NaN if no potential looks alike
// in the odd and the even trials.
std::vector<double> response_losses(const Chain& chain, const ProtectedPotentials& potentials,
                                    const ComponentRemoval& components);

// Warns if `loss`, the share of a response that is removed, is over 10 %, and marks the result for review if
// it is over 25 %. `what` names the method in the message.
void note_response_loss(Chain& chain, const std::string& what, double loss, const std::string& remedy);

// Models a typical spinal field around each potential's channel, and returns the largest share of it that is
// lost there by removing all these components. Without potentials, returns the mean share over the good
// channels.
double projection_loss(const Chain& chain, const ProtectedPotentials& potentials,
                       const ComponentRemoval& components);

// Wraps `edit`, so that it also warns of how much it removes of each large response. A response that is clear
// before cleaning is large enough to be mistaken for a heartbeat, or to become one of the fitted shapes.
ChannelEdit watching_responses(Chain& chain, const ProtectedPotentials& potentials, const std::string& method,
                               const std::string& remedy, const RowWork& edit);

}  // namespace myelo
