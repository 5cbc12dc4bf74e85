#pragma once

#include <string>
#include <string_view>

#include "host/support/files.hpp"
#include "myelo/command.hpp"

namespace myelo {

// The version and the linker's build id: it differs whenever the program does.
std::string build_identity();
Path executable_path();
// The file that holds this code: libmyelo.so, or a test's own program.
Path library_path();
// 128 bits of XXH3, in hexadecimal.
std::string digest(std::string_view bytes);

}  // namespace myelo
