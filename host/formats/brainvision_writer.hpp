// Writes BrainVision files: a header (.vhdr), markers (.vmrk) and float32 samples (.eeg).
#pragma once

#include "host/formats/exported_signal.hpp"

namespace myelo {

// Writes the header to `path`, and the other two files beside it.
void write_brainvision(const Path& path, const ExportedSignal& signal);

}  // namespace myelo
