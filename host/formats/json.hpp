#pragma once

#include "host/support/error.hpp"
#include "host/support/files.hpp"
#include "host/support/value.hpp"

namespace myelo {

// Tolerates comments and trailing commas, which hand-edited sidecars have.
Value parse_json(std::string_view text, const std::string& name);
Value read_json(const Path& path, Notes& notes);
// Numbers keep every bit. With an `indent` of -1, one line.
std::string json_text(const Value& value, int indent = 2);

}  // namespace myelo
