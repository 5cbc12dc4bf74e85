#include "host/commands/provenance.hpp"

#include <algorithm>
#include "host/formats/json.hpp"
#include "host/results/summary.hpp"
#include "host/support/fields.hpp"
#include "host/support/files.hpp"
#include "host/support/rows.hpp"
#include "host/support/value.hpp"
#include "host/support/version.hpp"

namespace myelo {

void write_provenance(const Request& request, const StudyResults& study) {
  Value::List records;
  for (const auto& [subject, summaries] : study.results) {
    for (const Summary& summary : summaries) {
      const Provenance& from = summary.made_from;
      Value::Table record =
          member_cells(summary, summary.chain, summary.condition, from.program, from.results_version,
                       summary.device, from.settings_key, from.overrides_key, from.inputs);
      record.insert(record.begin(), {"id", subject.id()});
      records.emplace_back(std::move(record));
    }
  }
  Value columns = Value::Table();
  for (const auto& [name, groups] : study.participant_columns) columns.at(name) = to_value(groups);
  const Value provenance = Value::Table{{"format_version", 1},
                                        {"version", version()},
                                        {"results_version", results_version},
                                        {"command", request.options.command},
                                        {"recipe", request.out.recipe().filename().string()},
                                        {"seed", study.recipe.seed},
                                        {"dataset", study.origin.name},
                                        {"doi", study.origin.doi},
                                        {"simulated", study.origin.simulated},
                                        {"group", Value::Table{{"participants", study.in_group.participants},
                                                               {"sessions", study.in_group.sessions}}},
                                        {"participant_columns", columns},
                                        {"results", records}};
  request.out.own().write(request.out.root / provenance_file, json_text(provenance));
}

StoredProvenance read_provenance(const OutputFolder& out, Notes& notes) {
  const Value stored = read_json(out.root / provenance_file, notes);
  DatasetOrigin origin{stored["dataset"].text(), stored["doi"].text(), stored["simulated"].flag()};
  Selection in_group{stored["group"]["participants"].texts(), stored["group"]["sessions"].texts()};
  ParticipantColumns columns;
  for (const auto& [name, groups] : stored["participant_columns"].table())
    columns[name] = from_value<ParticipantGroups>(groups);
  return {std::move(origin), std::move(in_group),
          distinct(stored["results"].list(), [](const Value& record) { return record["id"].text(); }),
          std::move(columns)};
}

namespace {

// It has no ids if the file is absent, or is not myelo's.
StoredProvenance provenance_if_any(const OutputFolder& out) {
  try {
    Notes ignored;
    return read_provenance(out, ignored);
  } catch (const DataError&) {
    return {};
  }
}

}  // namespace

void remove_provenance(const OutputFolder& out) {
  out.own().remove(out.root / provenance_file, !provenance_if_any(out).ids.empty());
}

bool is_as_first_release_left_it(const StudyResults& study) {
  const auto is_later = [](const Summary& summary) { return summary.made_from.results_version > 1; };
  for (const SubjectSummaries& member : study.results) {
    if (first_where(member.summaries, is_later) != nullptr) return false;
  }
  const StoredProvenance stored = provenance_if_any(study.out);
  return stored.ids.size() == study.results.size() &&
         std::all_of(study.results.begin(), study.results.end(), [&](const SubjectSummaries& member) {
           return contains(stored.ids, member.subject.id()) &&
                  stored.in_group.has(member.subject) == study.in_group.has(member.subject);
         });
}

}  // namespace myelo
