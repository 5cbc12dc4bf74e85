#include "host/group/cohort.hpp"

#include <map>

#include "host/formats/hdf5_arrays.hpp"
#include "host/results/output_folder.hpp"
#include "host/support/interrupt.hpp"

namespace myelo {

void Cohort::each_member(
    const std::function<void(const std::string&, const std::vector<Result>&)>& visit) const {
  for (const SubjectSummaries* member : members) {
    check_interrupt();
    std::vector<Result> results = open_results(study.out, *member);
    std::erase_if(results, [](const Result& result) {
      return !result.summary.has_trials() || result.summary.excluded;
    });
    visit(participant_id_of(member->subject), results);
  }
}

void Cohort::each_result(const std::string& chain, const std::string& condition,
                         const std::function<void(const std::string&, const Result&)>& visit) const {
  each_member([&](const std::string& participant_id, const std::vector<Result>& results) {
    if (const Result* result = find_result(results, chain, condition)) visit(participant_id, *result);
  });
}

ParticipantRows Cohort::potential_rows(const std::string& condition, const std::string& potential,
                                       Source source) const {
  return {rows_where(study.tables.potentials, [&](const PotentialRow& row) {
    return row.in_group && row.source == source && row.session_id == session_id &&
           row.condition == condition && row.potential == potential;
  })};
}

Cohort Cohort::of_session(const std::string& session) const {
  Cohort other{device, study, session.starts_with("ses-") ? session : "ses-" + session, {}, arrays, findings};
  for (const SubjectSummaries& member : study.results) {
    if (study.in_group.has(member.subject) && session_id_of(member.subject) == other.session_id)
      other.members.push_back(&member);
  }
  return other;
}

void each_session(const StudyResults& study, const std::function<Device&()>& device, const h5::Node& root,
                  GroupFindings& findings, const std::function<void(const Cohort&)>& visit) {
  std::map<std::string, std::vector<const SubjectSummaries*>> sessions;
  for (const SubjectSummaries& member : study.results) {
    if (study.in_group.has(member.subject)) sessions[session_id_of(member.subject)].push_back(&member);
  }
  for (const auto& [id, members] : sessions)
    visit({device(), study, id, members, GroupArrays(id.empty() ? root : h5::make_group(root, {id})),
           findings});
}

}  // namespace myelo
