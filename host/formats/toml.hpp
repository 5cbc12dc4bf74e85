// Converts between TOML text and Value.
#pragma once

#include "host/support/value.hpp"

namespace myelo {

// Keys keep the order of the text. Throws a UsageError that names the line.
Value parse_toml(std::string_view text, const std::string& name);
// Parses a value from the command line. Text that is not valid TOML is taken as an unquoted string, and so
// are the items of a list such as [a,b].
Value parse_typed(std::string_view text);

// Formats a value as TOML on one line.
std::string toml_value(const Value& value);
// Formats a whole document: the top-level values first, then a [section] for each nested table.
std::string toml_text(const Value& document);

}  // namespace myelo
