// What the parts of the methods text share.
#pragma once

#include "host/group/collection.hpp"

namespace myelo {

std::string exact(const Value& number);
std::string from_to(const Value& pair, const char* unit);
// "a, b and c"
std::string enumerated(Strings parts);
std::string channels_text(const Value& entries);
// In full, those that the text cites.
Strings references_in(const std::string& text);
// Empty if the analysis found nothing to work on.
std::string analysis_sentence(const Collection& collection, const std::string& name, const Value& analysis);

}  // namespace myelo
