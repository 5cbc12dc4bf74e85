// Makes plans from a recipe, and the cache keys of those plans.
#pragma once

#include <memory>

#include "host/plan/plans.hpp"
#include "host/recipe/recipe.hpp"
#include "host/results/summary.hpp"

namespace myelo {

std::shared_ptr<const ChainPlan> plan_chain(const Recipe& recipe, const std::string& chain,
                                            const std::string& task, Purpose purpose);
ConditionPlan plan_condition(const Recipe& recipe, const ChainPlan& chain, const std::string& condition);

// The hash of both plans of a condition.
std::string settings_key(const Recipe& recipe, const ChainPlan& chain, const std::string& condition);

// Whether this recipe gives the settings that the result was made with, by this release or an earlier one.
bool has_settings_of(const Recipe& recipe, const Summary& summary);

}  // namespace myelo
