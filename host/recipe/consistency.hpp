// Checks that a recipe's parts fit each other. Each function throws a UsageError if they do not. `key` is the
// recipe key being checked, such as "analyses.early.condition", and is quoted in the message.
#pragma once

#include "host/recipe/analysis.hpp"
#include "host/recipe/recipe.hpp"
#include "host/support/numeric.hpp"
#include "host/support/rows.hpp"

namespace myelo {

void check_consistency(const Recipe& recipe);

// Each of `names` must be among `known`, the recipe's chains, or the recipe's potentials.
void require_known(const std::string& key, const Strings& names, const Strings& known);
void require_chains(const Recipe& recipe, const std::string& key, const Strings& names);
void require_potentials(const Recipe& recipe, const std::string& key, const Strings& names);
// Each name must be a condition or a contrast of the recipe. A recipe without conditions takes them from the
// event labels, which are not known yet, so there the names are noted in `named_conditions`.
void require_conditions(const Recipe& recipe, const std::string& key, const Strings& names);
// The same for an analysis of single trials, which a contrast does not have.
void require_conditions_with_trials(const Recipe& recipe, const std::string& key, const Strings& names);
// Whether the chain averages all conditions of the contrast. This one does not throw.
bool has_contrast(const Recipe& recipe, const std::string& chain, const std::string& contrast);
// There must be two names, and they must differ.
void require_two(const std::string& key, const Strings& names);
// The potential must be measured in the condition.
void require_measured(const Recipe& recipe, const std::string& key, const std::string& potential,
                      const std::string& condition);
// A step of the chain must store this window of each trial, for the analyses of single trials.
void require_stored_trials(const Recipe& recipe, const std::string& chain, const std::string& key,
                           Span window);

// The recipe must have an analysis of the class T with this name. Returns that analysis.
template <class T>
const T& require_analysis(const Recipe& recipe, const std::string& key, const std::string& name) {
  const std::vector<const T*> candidates = recipe.analyses_of_type<T>();
  const Strings names = distinct(candidates, &Analysis::name);
  require_known(key, {name}, names);
  return *candidates[index_of(names, name)];
}

}  // namespace myelo
