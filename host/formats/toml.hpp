#pragma once

#include "host/support/value.hpp"

namespace myelo {

// Keys keep the order of the text. Throws a UsageError that names the line.
Value parse_toml(std::string_view text, const std::string& name);
// A value as typed on a command line: TOML if it is, and otherwise bare words, also inside [a,b].
Value parse_typed(std::string_view text);

// On one line.
std::string toml_value(const Value& value);
// A document: top-level values, then a section for each innermost table.
std::string toml_text(const Value& document);

}  // namespace myelo
