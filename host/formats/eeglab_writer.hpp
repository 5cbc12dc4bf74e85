// Writes EEGLAB headers (.set files).
#pragma once

#include "host/formats/recording.hpp"

namespace myelo {

// Writes the header and events to `path`. The caller writes the samples to the .fdt file of the same stem.
void write_eeglab_header(const Path& path, const Recording& recording);

}  // namespace myelo
