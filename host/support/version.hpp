// Identifies the running program (its version, build and location), and hashes data.
#pragma once

#include <string>
#include <string_view>

#include "host/support/files.hpp"
#include "myelo/command.hpp"

namespace myelo {

// The version plus a hash of the linker's build id, such as "0.1.0+3fa94c01d2be". It changes whenever the
// compiled code does.
std::string build_identity();
Path executable_path();
// The binary that contains this code: libmyelo.so, or a test executable that links the code statically.
Path library_path();
// The 128-bit XXH3 hash of `bytes`, as 32 hexadecimal digits.
std::string digest(std::string_view bytes);

}  // namespace myelo
