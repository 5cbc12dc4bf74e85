// The option --save: writes the cleaned good channels to an HDF5 file that myelo can read as a recording.
#pragma once

#include "host/measure/epochs.hpp"
#include "host/stream/chain.hpp"
#include "host/support/files.hpp"

namespace myelo {

struct SavedFile {
  Path path;
  std::string key;       // the cache key, by which a later run knows that the file is current
  bool partial = false;  // whether some of the data were lost
};

// Saves all runs end to end, with a break marked between them.
void save_continuous(const Chain& chain, const SavedFile& file);
// Saves the kept trials end to end, with a break marked between them.
void save_epochs(const Chain& chain, const Epochs& epochs, const std::string& condition,
                 const SavedFile& file);

}  // namespace myelo
