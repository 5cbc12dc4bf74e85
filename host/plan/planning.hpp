// Extracts from a recipe the plans that jobs work from (see plans.hpp), and hashes them into cache keys.
#pragma once

#include <memory>

#include "host/plan/plans.hpp"
#include "host/recipe/recipe.hpp"
#include "host/results/results_file.hpp"
#include "host/results/summary.hpp"

namespace myelo {

std::shared_ptr<const ChainPlan> plan_chain(const Recipe& recipe, const std::string& chain,
                                            const std::string& task, Purpose purpose);
ConditionPlan plan_condition(const Recipe& recipe, const ChainPlan& chain, const std::string& condition);

// The hash of the chain's plan and the condition's plan, which covers every setting that affects the result.
std::string settings_key(const Recipe& recipe, const ChainPlan& chain, const std::string& condition);

// Whether the result was made with this recipe's settings, by this or any earlier version of the program.
bool has_settings_of(const Recipe& recipe, const Result& result);

}  // namespace myelo
