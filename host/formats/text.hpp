// The one decoder for every text that users give us.
#pragma once

#include "host/support/error.hpp"
#include "host/support/files.hpp"
#include "host/support/limits.hpp"

namespace myelo {

// Valid UTF-8 stays; any other byte is taken for Windows-1252. All three give Unicode's composed form.
std::string to_utf8(std::string_view bytes);
// `encoding` is a name that iconv knows. What cannot be converted becomes U+FFFD.
std::string convert_to_utf8(std::string_view bytes, const char* encoding);

// UTF-8 with \n line ends and no byte-order mark, from UTF-8, UTF-16, UTF-32 or Windows-1252.
std::string decode_text(std::string_view bytes, const std::string& name, Notes& notes);
std::string read_text(const Path& path, Notes& notes, Index most_bytes = limits::header_bytes);

}  // namespace myelo
