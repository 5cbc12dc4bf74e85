// For the analyses that compare conditions within participants.
#pragma once

#include <functional>

#include "host/group/cohort.hpp"
#include "host/recipe/analysis.hpp"
#include "host/recipe/recipe.hpp"
#include "host/results/potential_row.hpp"
#include "host/results/source.hpp"

namespace myelo {

// One participant's rows of potentials.tsv for one source, with one for each condition.
using ConditionRows = std::vector<PotentialRow>;

// Shows each source of each potential with the participants who have it in all the conditions, if there are
// any.
void each_shared_source(const Cohort& cohort, const Strings& conditions,
                        const std::function<void(const std::string& potential, Source,
                                                 const std::vector<ConditionRows>&)>& visit);

// Throws a UsageError unless the analysis's key `conditions` names so many known ones.
void require_condition_count(const Recipe& recipe, const Analysis& analysis, const Strings& conditions,
                             Index count);

}  // namespace myelo
