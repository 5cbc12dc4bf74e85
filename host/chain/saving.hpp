// --save: cleaned data as stores, without the bad channels.
#pragma once

#include "host/chain/epochs.hpp"

namespace myelo {

// All runs end to end, with a join between them.
void save_continuous(Chain& chain, const Path& path, const std::string& key);
// The kept trials end to end, with a join between them.
void save_epochs(Chain& chain, const Epochs& epochs, const std::string& condition, const Path& path,
                 const std::string& key);

}  // namespace myelo
