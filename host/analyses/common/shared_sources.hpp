// Matches each participant's peaks across conditions, for the analyses that compare conditions.
#pragma once

#include <functional>

#include "host/group/cohort.hpp"
#include "host/recipe/analysis.hpp"
#include "host/recipe/recipe.hpp"
#include "host/results/potential_row.hpp"
#include "host/results/source.hpp"

namespace myelo {

// One participant's rows of potentials.tsv for one potential and source, in the order of the conditions.
using ConditionRows = std::vector<PotentialRow>;

// Calls `visit` for each potential and source (such as the recorded channel or the CCA component), with the
// participants who have that source in all the conditions. A source without such participants is skipped.
void each_shared_source(const Cohort& cohort, const Strings& conditions,
                        const std::function<void(const std::string& potential, Source,
                                                 const std::vector<ConditionRows>&)>& visit);

// Throws a UsageError unless the analysis's setting `conditions` names exactly `count` known conditions.
void require_condition_count(const Recipe& recipe, const Analysis& analysis, const Strings& conditions,
                             Index count);

}  // namespace myelo
