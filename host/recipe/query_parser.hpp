// Turns the text of a query into its tree.
#pragma once

#include "host/recipe/query.hpp"

namespace myelo {

// Throws a UsageError that says where the text goes wrong.
Query::Node parse_query(const std::string& text);

}  // namespace myelo
