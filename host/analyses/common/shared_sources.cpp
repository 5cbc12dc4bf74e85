#include "host/analyses/common/shared_sources.hpp"

#include "host/recipe/consistency.hpp"
#include "host/results/tables.hpp"
#include "host/support/error.hpp"
#include "host/support/rows.hpp"

namespace myelo {

void each_shared_source(
    const Cohort& cohort, const Strings& conditions,
    const std::function<void(const std::string&, Source, const std::vector<ConditionRows>&)>& visit) {
  for (const GroupRow& first : rows_where(cohort.group_rows(), &GroupRow::condition, conditions[0])) {
    std::vector<ParticipantRows> by_condition;
    for (const std::string& condition : conditions)
      by_condition.push_back(cohort.potential_rows(condition, first.potential, first.source));
    std::vector<ConditionRows> complete;
    for (const PotentialRow& participant : by_condition[0]) {
      ConditionRows rows;
      for (const ParticipantRows& all : by_condition) {
        if (const PotentialRow* row = all.of(participant.participant_id)) rows.push_back(*row);
      }
      if (rows.size() == conditions.size()) complete.push_back(rows);
    }
    if (!complete.empty()) visit(first.potential, first.source, complete);
  }
}

void require_condition_count(const Recipe& recipe, const Analysis& analysis, const Strings& conditions,
                             Index count) {
  require_conditions(recipe, analysis.key("conditions"), conditions);
  if (size_of(conditions) != count)
    fail<UsageError>("{} must name {} conditions", analysis.key("conditions"), count);
}

}  // namespace myelo
