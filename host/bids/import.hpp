// `myelo import` converts a recording to a store, which is myelo's own HDF5 format. Given a BIDS dataset,
// it makes a copy in which every recording is a store.
#pragma once

#include "host/support/files.hpp"
#include "kernels/device.hpp"

namespace myelo {

// Returns the exit status: 1 if a run of a dataset failed or lacks some of its data, and otherwise 0.
int import_path(const Path& source, const Path& destination, bool compress, Device& device);

}  // namespace myelo
