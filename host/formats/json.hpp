// Converts between JSON text and Value.
#pragma once

#include "host/support/error.hpp"
#include "host/support/files.hpp"
#include "host/support/value.hpp"

namespace myelo {

// Accepts comments and trailing commas, which hand-edited sidecars often have. `name` is the file name to use
// in error messages.
Value parse_json(std::string_view text, const std::string& name);
Value read_json(const Path& path, Notes& notes);
// Numbers are written with full precision. An `indent` of -1 puts everything on one line.
std::string json_text(const Value& value, int indent = 2);

}  // namespace myelo
