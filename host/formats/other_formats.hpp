// The formats of recordings that myelo knows of and cannot read.
#pragma once

#include "host/support/files.hpp"

namespace myelo {

// A message that names the file's format and says how to convert it. Empty if the extension is not that of
// such a format.
std::string how_to_convert(const Path& file);

}  // namespace myelo
