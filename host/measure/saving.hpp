// --save: writes cleaned data as HDF5 stores, without the bad channels.
#pragma once

#include "host/measure/epochs.hpp"
#include "host/stream/chain.hpp"
#include "host/support/files.hpp"

namespace myelo {

struct SavedFile {
  Path path;
  std::string key;       // by which a later run knows that the file is current
  bool partial = false;  // some of the data were lost
};

// All runs end to end, with a break marked between them.
void save_continuous(const Chain& chain, const SavedFile& file);
// The kept trials end to end, with a break marked between them.
void save_epochs(const Chain& chain, const Epochs& epochs, const std::string& condition,
                 const SavedFile& file);

}  // namespace myelo
