#include "host/group/group_level.hpp"

#include "host/formats/hdf5.hpp"
#include "host/group/cohort.hpp"
#include "host/group/findings.hpp"
#include "host/group/group_files.hpp"
#include "host/results/tables.hpp"
#include "host/support/error.hpp"
#include "host/support/files.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

// A DataError in one of the recipe's own analyses is noted, so that the other analyses still run.
void analyse_session(const Cohort& cohort) {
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
