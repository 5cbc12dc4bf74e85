#pragma once

#include <string>
#include <string_view>

#include "host/support/files.hpp"

namespace myelo {

std::string version();
// The version and the linker's build id: it differs whenever the program does.
std::string build_identity();
Path executable_path();
// 128 bits of XXH3, in hexadecimal.
std::string digest(std::string_view bytes);

}  // namespace myelo
