// The participants of one session as an analysis sees them, and where it puts what it finds.
#pragma once

#include <functional>

#include "host/formats/hdf5.hpp"
#include "host/group/findings.hpp"
#include "host/group/group_arrays.hpp"
#include "host/group/study_results.hpp"
#include "host/recipe/recipe.hpp"
#include "host/results/potential_row.hpp"
#include "host/results/results_file.hpp"
#include "host/results/source.hpp"
#include "host/results/tables.hpp"
#include "host/support/rows.hpp"

namespace myelo {

// The rows of potentials.tsv for one condition, potential and source: one for each participant who has it.
struct ParticipantRows : std::vector<PotentialRow> {
  // Null if the participant has none.
  const PotentialRow* of(const std::string& participant_id) const {
    return first_where(*this, [&](const PotentialRow& row) { return row.participant_id == participant_id; });
  }
};

struct Cohort {
  Device& device;
  const StudyResults& study;
  std::string session_id;
  std::vector<const SubjectSummaries*> members;
  GroupArrays arrays;
  GroupFindings& findings;
  const Recipe& recipe = study.recipe;

  // Shows each participant's results that have trials and are not excluded. One file is open at a time.
  void each_member(
      const std::function<void(const std::string& participant_id, const std::vector<Result>&)>& visit) const;
  // Shows the result in one chain and condition, for each participant who has it.
  void each_result(const std::string& chain, const std::string& condition,
                   const std::function<void(const std::string& participant_id, const Result&)>& visit) const;

  ParticipantRows potential_rows(const std::string& condition, const std::string& potential,
                                 Source source) const;
  // This session's rows of group.tsv.
  std::vector<GroupRow> group_rows() const {
    return rows_where(study.tables.group, &GroupRow::session_id, session_id);
  }
  std::uint64_t seed() const { return recipe.seed; }

  template <class Row>
  void add_row(const Row& row) const {
    findings.add(row, session_id);
  }
};

// Shows each session of the group in turn. Its arrays go under `root`, and its rows into `findings`. `device`
// is called only if there is a session.
void each_session(const StudyResults& study, const std::function<Device&()>& device, const h5::Node& root,
                  GroupFindings& findings, const std::function<void(const Cohort&)>& visit);

}  // namespace myelo
