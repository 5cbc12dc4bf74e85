// `myelo import`: a recording to a store, or a dataset to one whose recordings are stores.
#pragma once

#include "host/support/files.hpp"
#include "kernels/device.hpp"

namespace myelo {

// Returns the exit status: 1 if some run of a dataset was left out or is partial.
int import_path(const Path& source, const Path& destination, bool compress, Device& device);

}  // namespace myelo
