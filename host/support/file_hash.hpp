// Hashes of the content of files, as 32 hexadecimal digits. Both throw a DataError if the file is unreadable.
#pragma once

#include "host/support/files.hpp"

namespace myelo {

// Equal to digest() of the whole content, but for a file of any size.
std::string file_digest(const Path& path);

// sampled_digest() reads all of a file of up to this size.
inline constexpr Index most_unsampled_bytes = Index{64} << 20;

// For a larger file, this is the hash of its first and last MiB, and of 128 pieces of 8 KiB that are spread
// evenly between them.
std::string sampled_digest(const Path& path);

}  // namespace myelo
