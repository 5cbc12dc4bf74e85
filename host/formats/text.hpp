// Decodes text files that users supply, in any of the common encodings, to UTF-8. All functions return
// Unicode's composed form (NFC), so that equal names compare equal.
#pragma once

#include "host/support/error.hpp"
#include "host/support/files.hpp"
#include "host/support/limits.hpp"

namespace myelo {

// Keeps valid UTF-8, and reads any other byte as Windows-1252.
std::string to_utf8(std::string_view bytes);
// `encoding` is a name that iconv knows. What cannot be converted becomes U+FFFD.
std::string convert_to_utf8(std::string_view bytes, const char* encoding);

// A label as it looks, so that labels which look the same are equal. Characters without width are removed,
// accents are composed, and no-break hyphens become plain ones. Blanks of any kind are removed at the ends,
// and become one space elsewhere. Only BrainVision's markers, such as "S  1", keep two spaces.
std::string visible_text(std::string_view text);
// A key that is equal for labels that differ only in case, in blanks, or as the micro sign does from mu.
std::string lookalike_key(std::string_view text);

// Decodes the content of a text file in UTF-8, UTF-16, UTF-32 or Windows-1252. The result has \n line ends
// and no byte-order mark. `name` is the file name to use in messages.
std::string decode_text(std::string_view bytes, const std::string& name, Notes& notes);
std::string read_text(const Path& path, Notes& notes, Index most_bytes = limits::header_bytes);

}  // namespace myelo
