// Writes EEGLAB datasets: a header (.set) with every field that EEGLAB gives a dataset, and the samples
// (.fdt).
#pragma once

#include "host/formats/exported_signal.hpp"
#include "host/formats/recording.hpp"

namespace myelo {

// Writes the header to `path`, and the samples to the .fdt file of the same stem.
void write_eeglab(const Path& path, const ExportedSignal& signal);

// Writes the header and events to `path`. The caller writes the samples to the .fdt file of the same stem.
void write_eeglab_header(const Path& path, const Recording& recording);

}  // namespace myelo
