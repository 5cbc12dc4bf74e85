// Assembles the group report, report.html.
#include <fmt/format.h>

#include "host/formats/hdf5.hpp"
#include "host/formats/hdf5_arrays.hpp"
#include "host/group/group_arrays.hpp"
#include "host/group/group_view.hpp"
#include "host/group/study_results.hpp"
#include "host/html/page.hpp"
#include "host/recipe/analysis.hpp"
#include "host/recipe/registry.hpp"
#include "host/report/reports.hpp"
#include "host/report/sections.hpp"
#include "host/results/output_folder.hpp"
#include "host/results/tables.hpp"
#include "host/support/files.hpp"
#include "host/support/rows.hpp"
#include "host/support/version.hpp"

namespace myelo {
namespace {

void show_session(const GroupView& view) {
  const Registry& registry = view.recipe.registry();
  const auto show_each = [&](const Analyses& analyses) {
    for (const auto& analysis : analyses) {
      view.page.heading(2, view.titled(analysis->title()));
      analysis->show(view);
    }
  };
  show_each(registry.opening_analyses);
  // The recipe's analyses of one kind share a heading. The page drops a heading that has nothing under it.
  for (const Kind<Analysis>& kind : registry.analyses) {
    view.page.heading(2, view.titled(kind.make()->title()));
    for (const auto& analysis : view.recipe.analyses) {
      if (analysis->kind == kind.name) analysis->show(view);
    }
  }
  show_each(registry.closing_analyses);
}

}  // namespace

void write_group_page(const StudyResults& study) {
  const Path path = study.out.group_report();
  const std::string key = digest(study.key() + saved_key(study.out.power_arrays()));
  // A page records the hash of what it was made from, so a page that is up to date is not written again.
  if (page_key(path) == key && study.out.own().has(path)) return;
  const Strings participants = distinct(study.tables.status, &StatusRow::participant_id);
  Page page("Group report",
            fmt::format("{}; recipe {}; {}", study.origin.name, study.recipe.name,
                        counted(size_of(participants), "participant")),
            study.origin.simulated, key);
  if (!study.in_group.participants.empty())
    page.paragraph("The group results cover only: " + join(study.in_group.participants, ", "), "banner");
  if (const std::string note = version_note(study.results); !note.empty())
    page.paragraph("Note: " + note + ".", "banner");
  for (const std::string& omission : study.findings.omissions)
    page.paragraph("These results are partial: " + omission, "banner");
  page.items(study.findings.notes.lines, "remark");
  show_review(page, study.tables);
  show_participants(page, study.tables);
  const h5::Node root = h5::Node::open(study.out.group_arrays());
  for (const std::string& session_id : distinct(study.tables.status, &StatusRow::session_id)) {
    const auto arrays = session_id.empty() ? root : h5::find_node(root, {session_id});
    if (arrays) show_session({page, study, session_id, GroupArrays(*arrays)});
  }
  show_methods(page, study);
  study.out.own().write(path, page.html());
}

}  // namespace myelo
