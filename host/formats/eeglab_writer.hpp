#pragma once

#include "host/formats/recording.hpp"

namespace myelo {

// A .set file for samples that lie in the .fdt file of the same stem.
void write_eeglab_header(const Path& path, const Recording& recording);

}  // namespace myelo
