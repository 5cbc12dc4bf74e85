// One reader a format; open_recording chooses among them.
#pragma once

#include "host/formats/recording.hpp"

namespace myelo {

Recording read_eeglab(const Path& path);
Recording read_brainvision(const Path& path);
Recording read_edf(const Path& path);  // also EDF+, BDF and BDF+
Recording read_store(const Path& path);

}  // namespace myelo
