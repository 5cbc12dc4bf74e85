// How much of the potentials a spatial component would take with it.
#pragma once

#include "host/chain/chain.hpp"

namespace myelo {

// For each component: the largest share, over the chain's potentials, by which removing it would change the
// average in the search window at the potential's channel, against the mean of the good channels. NaN if no
// potential shows alike in the odd and the even trials. `filters` and `patterns` span all rows of the signal.
std::vector<double> response_losses(const Chain& chain, const Matrix& filters, const Matrix& patterns);

// The settings of the potentials that it looks at.
Value::List guarded_potentials(const Setup& setup);

}  // namespace myelo
