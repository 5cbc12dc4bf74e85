// What a recipe's keys say about each other. Each function throws a UsageError.
#pragma once

#include "host/recipe/recipe.hpp"

namespace myelo {

void check_consistency(const Recipe& recipe);
void check_analysis(const Recipe& recipe, const std::string& name, const Value& analysis);

bool within(Span inner, Span outer);
// `path` is how a user addresses the key. `words` are accepted besides the names.
void require_known(const std::string& path, const Value& names, const Strings& known,
                   const Strings& words = {"*"});
void require_conditions(const Recipe& recipe, const std::string& path, const Value& names,
                        const Strings& words);
void require_inside_epoch(const Recipe& recipe, const std::string& chain, const std::string& path,
                          const Value& window);

}  // namespace myelo
