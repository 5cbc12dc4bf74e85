// Identifies the running program (its version, build and location), and hashes data.
#pragma once

#include <string>
#include <string_view>

#include "host/support/files.hpp"
#include "myelo/command.hpp"

namespace myelo {

// Stored results are reused only if they have this version. Raise it when a change alters a participant's
// numbers, messages or arrays for the same settings and files, and only then: users then have to process
// their studies again. The first release counts as 1.
inline constexpr Index results_version = 4;

// The version plus a hash of the linker's build id, such as "0.1.0+3fa94c01d2be". It changes whenever the
// compiled code does.
std::string build_identity();
Path executable_path();
// The binary that contains this code: libmyelo.so, or a test executable that links the code statically.
Path library_path();
// The 128-bit XXH3 hash of `bytes`, as 32 hexadecimal digits.
std::string digest(std::string_view bytes);

}  // namespace myelo
