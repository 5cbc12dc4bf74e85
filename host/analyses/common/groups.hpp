// Divides a cohort into groups, by a column of participants.tsv.
#pragma once

#include "host/group/cohort.hpp"

namespace myelo {

struct ParticipantGroup {
  std::string level;
  Strings participant_ids{};
};

// The groups that the choice names, or else all in alphabetical order. Warns of participants who have no
// value.
inline std::vector<ParticipantGroup> participant_groups(const Cohort& cohort, const GroupsChoice& choice) {
  if (!cohort.study.participant_columns.contains(choice.column.value()))
    fail("participants.tsv has not given its groups; correct that, and repeat the group level");
  const ParticipantGroups& of_participants = cohort.study.participant_columns.at(choice.column.value());
  Strings levels = choice.levels;
  if (levels.empty()) {
    levels = distinct(of_participants, [](const auto& entry) { return entry.second; });
    std::ranges::sort(levels);
  }
  std::vector<ParticipantGroup> groups;
  for (const std::string& level : levels) groups.push_back({level});
  Strings unassigned;
  for (const SubjectSummaries* member : cohort.members) {
    const std::string id = participant_id_of(member->subject);
    const auto* entry = first_where(of_participants, [&](const auto& each) { return each.first == id; });
    if (entry == nullptr) {
      unassigned.push_back(id);
    } else if (contains(levels, entry->second)) {
      groups[index_of(levels, entry->second)].participant_ids.push_back(id);
    }
  }
  if (!unassigned.empty())
    cohort.findings.notes.add("participants.tsv gives no {} for {}, who were left out of that comparison",
                              *choice.column, short_list(unassigned));
  return groups;
}

}  // namespace myelo
