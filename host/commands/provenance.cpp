#include "host/commands/provenance.hpp"

#include "host/formats/json.hpp"
#include "host/results/summary.hpp"
#include "host/support/fields.hpp"
#include "host/support/files.hpp"
#include "host/support/value.hpp"

namespace myelo {

DatasetOrigin origin_of(const Dataset& dataset) {
  const std::string& name = dataset.description()["Name"].text();
  return {name.empty() ? "A dataset without a name" : name, dataset.description()["DatasetDOI"].text(),
          dataset.simulated()};
}

void write_description(const Request& request) {
  const Dataset& dataset = request.dataset();
  const Value& source = dataset.description();
  Value origin = Value::Table{
      {"URL", "file://" + std::filesystem::absolute(dataset.root()).lexically_normal().string()}};
  if (source["DatasetDOI"].is_text()) origin.at("DOI") = source["DatasetDOI"];
  const Value description = Value::Table{
      {"Name", fmt::format("myelo results{}{}", dataset.simulated() ? " from simulated data" : "",
                           source["Name"].is_text() ? ": " + source["Name"].text() : "")},
      {"BIDSVersion", "1.10.0"},
      {"DatasetType", "derivative"},
      {"GeneratedBy", Value::List{Value::Table{{"Name", "myelo"}, {"Version", version()}}}},
      {"SourceDatasets", Value::List{origin}}};
  write_file(request.out.root / "dataset_description.json", json_text(description));
}

void write_provenance(const Request& request, const StudyResults& study) {
  Value::List records;
  for (const auto& [subject, summaries] : study.results) {
    for (const Summary& summary : summaries) {
      const Provenance& from = summary.made_from;
      Value::Table record = member_cells(summary, summary.chain, summary.condition, from.program,
                                         summary.device, from.settings_key, from.overrides_key, from.inputs);
      record.insert(record.begin(), {"id", subject.id()});
      records.emplace_back(std::move(record));
    }
  }
  const Value provenance = Value::Table{{"format_version", 1},
                                        {"version", version()},
                                        {"command", request.options.command},
                                        {"recipe", request.out.recipe().filename().string()},
                                        {"seed", study.recipe.seed},
                                        {"dataset", study.origin.name},
                                        {"doi", study.origin.doi},
                                        {"simulated", study.origin.simulated},
                                        {"group", Value::Table{{"participants", study.in_group.participants},
                                                               {"sessions", study.in_group.sessions}}},
                                        {"results", records}};
  write_file(request.out.root / provenance_file, json_text(provenance));
}

StoredProvenance read_provenance(const OutputFolder& out, Notes& notes) {
  const Value stored = read_json(out.root / provenance_file, notes);
  DatasetOrigin origin{stored["dataset"].text(), stored["doi"].text(), stored["simulated"].flag()};
  Selection in_group{stored["group"]["participants"].texts(), stored["group"]["sessions"].texts()};
  return {std::move(origin), std::move(in_group)};
}

}  // namespace myelo
