// How much of the potentials a step of the cleaning would take with it.
#pragma once

#include "host/chain/chain.hpp"

namespace myelo {

// For each component: the largest share, over the chain's potentials, by which removing it would change the
// average in the search window at the potential's channel, against the mean of the good channels. NaN if no
// potential shows alike in the odd and the even trials. `filters` and `patterns` span all rows of the signal.
std::vector<double> response_losses(const Chain& chain, const Matrix& filters, const Matrix& patterns);

// The usual field of a spinal potential over all rows: a bell around this one, with a deviation of 40 mm.
// Without positions, it is in this row alone.
std::vector<double> spinal_field(const Chain& chain, Index row);

// Says so if a way to remove the heartbeat takes much of a response with it. `loss` is the share.
void note_response_loss(Chain& chain, const std::string& what, double loss, const std::string& remedy);
// The same for removing these components, by what they would take of a spinal field at each potential's
// channel, or without potentials at the mean channel. They span all rows of the signal.
void note_projection_loss(Chain& chain, const Step& step, const Matrix& filters, const Matrix& patterns);

// Makes the change, and measures what it takes of each response that is large enough to show before it. So
// large a response can pass for a beat, or become a shape of OBS.
void change_watching_responses(Chain& chain, const Step& step, const SignalStore::Work& change);

// The settings of the potentials that it looks at.
Value::List guarded_potentials(const Setup& setup);

}  // namespace myelo
