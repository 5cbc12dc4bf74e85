// Reports on a chain's bad channels, once its last step has run.
#pragma once

#include "host/stream/chain.hpp"

namespace myelo {

// Records the bad channels for choices.tsv, and adds warnings and review marks about the channels. Throws a
// DataError if every channel is bad.
void report_bad_channels(Chain& chain);

}  // namespace myelo
