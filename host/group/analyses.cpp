#include "host/group/analyses.hpp"

#include <map>
#include "host/formats/json.hpp"
#include "host/formats/table.hpp"
#include "host/support/version.hpp"

namespace myelo {
namespace {

void analyse_session(const Cohort& cohort, const Dataset& dataset) {
  static const std::map<std::string, void (*)(const Cohort&, const Value::Member&)> by_kind{
      {"time_frequency", add_time_frequency}, {"clusters", add_clusters}, {"paired", add_paired},
      {"interaction", add_interaction}, {"mixed_models", add_mixed_models}};
  add_grand_averages(cohort);
  add_maps(cohort);
  add_snr_gains(cohort);
  for (const Value::Member& analysis : cohort.recipe["analyses"].table()) {
    try {
      by_kind.at(analysis.value["kind"].text())(cohort, analysis);
    } catch (const DataError& error) {
      cohort.findings.notes.add("{} was left out{}: {}", analysis.key, cohort.session_id.empty() ? "" : " for " + cohort.session_id, error.what());
    }
  }
  if (!dataset.simulated()) add_published(cohort, published_for(dataset.description()));
}

Value as_value(const GroupFindings& findings) {
  Value value = Value::Table{{"notes", findings.notes.lines}};
  for (const NamedTable& table : findings.tables)
    value.at("tables").at(table.file) = Value::Table{{"columns", table.columns}, {"rows", table.rows}};
  return value;
}

std::optional<GroupFindings> earlier_findings(const Path& path, const std::string& key) {
  if (saved_key(path) != key) return std::nullopt;
  const Value value = parse_json(h5::Node::open(path).attribute("findings").text(), path.string());
  GroupFindings findings{{}, {value["notes"].texts()}};
  for (const auto& [file, table] : value["tables"].table()) findings.tables.push_back({file, table["columns"].texts(), table["rows"].list()});
  return findings;
}

}  // namespace

const Strings& group_files() {
  static const Strings files{"group.tsv", "group.h5", "maps.tsv", "snr_gain.tsv", "clusters.tsv", "comparisons.tsv",
                             "interaction_ratios.tsv", "interactions.tsv", "mixed_models.tsv", "published.tsv"};
  return files;
}

GroupFindings analyse_group(const Study& study, const Layout& layout, const std::vector<SittingResults>& results, const Tables& tables,
                            const Selection& in_group, const std::function<Device&()>& device) {
  std::map<std::string, std::vector<const SittingResults*>> sessions;
  std::string key = build_identity() + study.recipe().toml() + json_text(study.dataset().description(), -1);
  for (const SittingResults& member : results) {
    if (!in_group.has(member.sitting)) continue;
    sessions[member.sitting.session].push_back(&member);
    key = digest(key + member.sitting.id() + json_text(member.summaries, -1));
  }
  key = digest(key);
  std::optional<GroupFindings> findings = earlier_findings(layout.group_arrays(), key);
  if (!findings) {
    std::error_code error;
    for (const std::string& file : group_files()) std::filesystem::remove(layout.root / file, error);
    findings.emplace();
    PendingFile file(layout.group_arrays());
    const h5::Node root = h5::Node::create(file);
    for (const auto& [session, members] : sessions) {
      const std::string id = session.empty() ? "" : "ses-" + session;
      analyse_session({device(), study.recipe(), layout, tables, id, members, id.empty() ? root : root.group(h5::link_name(id)), *findings}, study.dataset());
    }
    root.set_attribute("format", "myelo-group");
    root.set_attribute("format_version", group_format_version);
    root.set_attribute("key", key);
    root.set_attribute("findings", json_text(as_value(*findings), -1));
    root.flush();
    file.commit();
  }
  tables.write_group_table(layout.root);
  for (const NamedTable& table : findings->tables) write_file(layout.root / table.file, tsv_text(table.columns, table.rows));
  return *findings;
}

}  // namespace myelo
