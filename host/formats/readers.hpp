// The reader of each file format. Use open_recording(), which picks one by the file's extension.
#pragma once

#include "host/formats/recording.hpp"

namespace myelo {

Recording read_eeglab(const Path& path);
Recording read_brainvision(const Path& path);
Recording read_edf(const Path& path);    // also EDF+, BDF and BDF+
Recording read_store(const Path& path);  // myelo's own HDF5 format

}  // namespace myelo
