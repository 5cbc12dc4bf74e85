#include "host/group/group_level.hpp"

#include "host/formats/hdf5.hpp"
#include "host/group/cohort.hpp"
#include "host/group/findings.hpp"
#include "host/results/tables.hpp"
#include "host/support/console.hpp"
#include "host/support/error.hpp"
#include "host/support/files.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

// A DataError in one of the recipe's own analyses becomes a warning, so that the other analyses still run.
void analyse_session(const Cohort& cohort) {
  for (const auto& analysis : cohort.recipe.registry().opening_analyses) analysis->compute(cohort);
  for (const auto& analysis : cohort.recipe.analyses) {
    try {
      analysis->compute(cohort);
    } catch (const DataError& error) {
      cohort.findings.notes.add("{} was left out{}: {}", analysis->name,
                                cohort.session_id.empty() ? "" : " for " + cohort.session_id, error.what());
    }
  }
}

}  // namespace

Strings group_files(const Registry& registry) {
  const OutputFolder out;
  Strings files{GroupRow::file, out.group_arrays().string(), out.group_report().string(),
                out.power_arrays().string()};
  for (const auto& analysis : registry.all_analyses()) {
    for (const TableInfo& table : analysis->tables()) files.push_back(table.file);
  }
  return files;
}

void remove_group_files(const Registry& registry, const OutputFolder& out) {
  if (path_exists(out.power_arrays()))
    say("the results of `myelo power` no longer hold, and were removed; repeat it");
  std::error_code error;
  for (const std::string& file : group_files(registry)) std::filesystem::remove(out.root / file, error);
}

void analyse_group(StudyResults& study, const std::function<Device&()>& device) {
  const OutputFolder& out = study.out;
  const std::string key = study.key();
  if (saved_key(out.group_arrays()) == key) {
    study.findings = GroupFindings::stored_in(h5::Node::open(out.group_arrays()));
  } else {
    remove_group_files(study.recipe.registry(), out);
    PendingFile file(out.group_arrays());
    const h5::Node root = h5::Node::create(file);
    each_session(study, device, root, study.findings, analyse_session);
    root.set_attribute("format", "myelo-group");
    root.set_attribute("format_version", group_format_version);
    root.set_attribute("key", key);
    study.findings.store(root);
    root.flush();
    file.commit();
  }
  write_table(out.root, study.tables.group, study.tables.has_sessions);
  study.findings.write_tables(out.root);
}

}  // namespace myelo
