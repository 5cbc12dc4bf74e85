#include "host/commands/export.hpp"

#include "host/commands/conclusion.hpp"
#include "host/commands/exporter.hpp"
#include "host/commands/finished_run.hpp"
#include "host/commands/program_registry.hpp"
#include "host/commands/provenance.hpp"
#include "host/plan/study.hpp"
#include "host/support/console.hpp"
#include "host/support/file_hash.hpp"

namespace myelo {
namespace {

// The summaries of the selected participants. Checks the selection, and brings its labels into their plain
// form.
std::vector<SubjectSummaries> selected_results(const OutputFolder& out, const Recipe& recipe, Strings ids,
                                               Selection& selection) {
  Selection known;
  for (const SubjectSession& subject : out.subjects()) {
    if (!contains(ids, subject.id())) continue;
    add_once(known.participants, subject.participant);
    if (!subject.session.empty()) add_once(known.sessions, subject.session);
  }
  selection.participants =
      known_labels(selection.participants, known.participants, "sub-", "--participant-label");
  selection.sessions = known_labels(selection.sessions, known.sessions, "ses-", "--session-label");
  std::erase_if(ids, [&](const std::string& id) {
    const BidsName name(id + "_results.h5");
    return !selection.has(SubjectSession{name.entity("sub"), name.entity("ses")});
  });
  std::vector<SubjectSummaries> results = finished_results(out, recipe, ids);
  for (const SubjectSummaries& member : results) {
    for (const Summary& summary : member.summaries) {
      add_once(known.chains, summary.chain);
      add_once(known.conditions, summary.condition);
      if (!summary.label.empty()) add_once(known.conditions, summary.label);
    }
  }
  selection.chains = known_labels(selection.chains, known.chains, "", "--chain");
  selection.conditions = known_labels(selection.conditions, known.conditions, "", "--condition");
  return results;
}

}  // namespace

int export_results(ExportOptions options) {
  const OutputFolder out{options.out};
  require_finished(out);
  // A run removes this file before it changes any result. So no lock is needed, and OUT may be read-only.
  const Path provenance_path = out.root / provenance_file;
  const std::string state_before = file_digest(provenance_path);
  Notes notes;
  const Recipe recipe(program_registry(), out.recipe().string(), {}, notes);
  const StoredProvenance provenance = read_provenance(out, notes);
  warn(notes);

  const std::vector<SubjectSummaries> members =
      selected_results(out, recipe, provenance.ids, options.selection);
  Exporter exporter(options, provenance.origin.simulated);
  warn_of_version(members);
  {
    Progress progress(static_cast<double>(members.size()));
    for (const SubjectSummaries& member : members) {
      progress.report("exporting", static_cast<double>(&member - members.data()), member.subject.id());
      exporter.add_subject(member);
    }
  }
  if (options.wants(SignalKind::averages) && options.selection.participants.empty())
    exporter.add_grand_averages(members);
  if (!path_exists(provenance_path) || file_digest(provenance_path) != state_before)
    fail("{}: a run changed it during the export; repeat the export when that run has ended", options.out);
  exporter.finish();
  return 0;
}

}  // namespace myelo
