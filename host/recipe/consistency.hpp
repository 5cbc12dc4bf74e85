// Checks that a recipe's parts fit each other. Each function throws a UsageError, in which `key` is how a
// user addresses the setting.
#pragma once

#include "host/recipe/analysis.hpp"
#include "host/recipe/recipe.hpp"
#include "host/support/numeric.hpp"
#include "host/support/rows.hpp"

namespace myelo {

void check_consistency(const Recipe& recipe);

void require_known(const std::string& key, const Strings& names, const Strings& known);
void require_chains(const Recipe& recipe, const std::string& key, const Strings& names);
void require_potentials(const Recipe& recipe, const std::string& key, const Strings& names);
// Any name passes if the conditions come from the event labels, which are not known yet.
void require_conditions(const Recipe& recipe, const std::string& key, const Strings& names);
void require_measured(const Recipe& recipe, const std::string& key, const std::string& potential,
                      const std::string& condition);
// The chain must store this part of each trial for the analyses of single trials.
void require_stored_trials(const Recipe& recipe, const std::string& chain, const std::string& key,
                           Span window);

// Returns the analysis of the class T that has this name.
template <class T>
const T& require_analysis(const Recipe& recipe, const std::string& key, const std::string& name) {
  const std::vector<const T*> candidates = recipe.analyses_of_type<T>();
  const Strings names = distinct(candidates, &Analysis::name);
  require_known(key, {name}, names);
  return *candidates[index_of(names, name)];
}

}  // namespace myelo
