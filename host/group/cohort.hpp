// What a group analysis works on: the participants of one session, and the tables and arrays that it fills.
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
  // Returns null if the participant has no row.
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

  // Calls `visit` for each participant, with the results that have trials and are not excluded. Only one
  // results file is open at a time.
  void each_member(
      const std::function<void(const std::string& participant_id, const std::vector<Result>&)>& visit) const;
  // Calls `visit` for each participant who has such a result in this chain and condition.
  void each_result(const std::string& chain, const std::string& condition,
                   const std::function<void(const std::string& participant_id, const Result&)>& visit) const;

  // Covers only the participants of this session who count in the group.
  ParticipantRows potential_rows(const std::string& condition, const std::string& potential,
                                 Source source) const;
  // The participants of another session, given with or without "ses-". It writes where this cohort does.
  Cohort of_session(const std::string& session) const;
  bool is_session(const std::string& session) const {
    return session_id == session || session_id == "ses-" + session;
  }
  // This session's rows of group.tsv.
  std::vector<GroupRow> group_rows() const {
    return rows_where(study.tables.group, &GroupRow::session_id, session_id);
  }
  std::uint64_t seed() const { return recipe.seed; }

  // Appends the row to the table named by Row::file.
  template <class Row>
  void add_row(const Row& row) const {
    findings.add(row, session_id);
  }
};

// Calls `visit` with the cohort of each session. The cohort writes its arrays under `root`, and its table
// rows into `findings`. `device` is called only if there is at least one session.
void each_session(const StudyResults& study, const std::function<Device&()>& device, const h5::Node& root,
                  GroupFindings& findings, const std::function<void(const Cohort&)>& visit);

}  // namespace myelo
