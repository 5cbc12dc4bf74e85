// The verdict on the channels, after the last step.
#pragma once

#include "host/stream/chain.hpp"

namespace myelo {

// Records the bad channels as a choice, with warnings and doubts about them. Throws a DataError if all are
// bad.
void conclude_cleaning(Chain& chain);

}  // namespace myelo
