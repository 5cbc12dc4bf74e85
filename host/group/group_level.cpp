#include "host/group/group_level.hpp"

#include "host/formats/hdf5.hpp"
#include "host/formats/text.hpp"
#include "host/group/cohort.hpp"
#include "host/group/findings.hpp"
#include "host/group/group_files.hpp"
#include "host/results/tables.hpp"
#include "host/support/error.hpp"
#include "host/support/files.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

// Labels become conditions as they are spelt, so one marker can split the group: BrainVision's "Stimulus/S 1"
// is EEGLAB's "S  1".
void warn_of_split_conditions(const Cohort& cohort) {
  std::map<std::string, std::map<std::string, Strings>>
      owners;  // by the bare label, and then by the condition
  for (const StatusRow& row :
       rows_where(cohort.study.tables.status, &StatusRow::session_id, cohort.session_id)) {
    if (!row.label.empty())
      add_once(
          owners[row.task + "/" + lookalike_key(row.label.substr(row.label.find('/') + 1))][row.condition],
          row.participant_id);
  }
  for (const auto& [bare, conditions] : owners) {
    const auto& [first, having_first] = *conditions.begin();
    const auto& [last, having_last] = *conditions.rbegin();
    if (conditions.size() > 1 && std::ranges::find_first_of(having_first, having_last) == having_first.end())
      cohort.findings.notes.add(
          "some participants have the condition \"{}\" and others \"{}\", so the group is split; if they are "
          "one, name "
          "both labels in conditions.NAME.events",
          one_line(first), one_line(last));
  }
}

// A DataError in one of the recipe's own analyses is noted, so that the other analyses still run.
void analyse_session(const Cohort& cohort) {
  warn_of_split_conditions(cohort);
  for (const auto& analysis : cohort.recipe.registry().opening_analyses) analysis->compute(cohort);
  for (const auto& analysis : cohort.recipe.analyses) {
    try {
      analysis->compute(cohort);
    } catch (const DataError& error) {
      add_once(cohort.findings.omissions,
               fmt::format("{} was left out{}: {}", analysis->name,
                           cohort.session_id.empty() ? "" : " for " + cohort.session_id, error.what()));
    }
  }
}

}  // namespace

void analyse_group(StudyResults& study, const std::function<Device&()>& device) {
  const OutputFolder& out = study.out;
  recover_power_files(study);
  if (recover_group_arrays(study)) {
    study.findings = GroupFindings::stored_in(h5::Node::open(out.group_arrays()));
  } else {
    PendingFile file(out.group_arrays());
    h5::Node root = h5::Node::create(file);
    each_session(study, device, root, study.findings, analyse_session);
    root.set_attribute("format", "myelo-group");
    root.set_attribute("format_version", group_format_version);
    root.set_attribute("key", study.key());
    root.set_attribute(results_key_attribute, study.results_key());
    study.findings.store(root);
    root.close();
    out.own().commit(file);
  }
  write_table(out, study.tables.group, study.tables.has_sessions);
  study.findings.write_tables(out);
}

}  // namespace myelo
