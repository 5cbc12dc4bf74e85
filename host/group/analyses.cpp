#include "host/group/analyses.hpp"

#include <map>
#include "host/formats/json.hpp"
#include "host/formats/table.hpp"
#include "host/study/keys.hpp"
#include "host/support/console.hpp"
#include "host/support/version.hpp"

namespace myelo {
namespace {

void analyse_session(const Cohort& cohort, const Origin& origin) {
  static const std::map<std::string, void (*)(const Cohort&, const Value::Member&)> by_kind{
      {"time_frequency", add_time_frequency},
      {"clusters", add_clusters},
      {"paired", add_paired},
      {"interaction", add_interaction},
      {"mixed_models", add_mixed_models},
      {"warping", add_warping},
      {"images", add_images},
      {"latency_map", add_latency_map},
      {"pointwise", add_pointwise},
      {"latencies", add_latencies},
      {"connectivity", add_connectivity},
      {"prestimulus", add_prestimulus},
      {"sources", add_sources},
      {"crosslag", add_crosslag}};
  add_grand_averages(cohort);
  add_maps(cohort);
  add_snr_gains(cohort);
  for (const Value::Member& analysis : cohort.recipe["analyses"].table()) {
    try {
      by_kind.at(analysis.value["kind"].text())(cohort, analysis);
    } catch (const DataError& error) {
      cohort.findings.notes.add("{} was left out{}: {}", analysis.key,
                                cohort.session_id.empty() ? "" : " for " + cohort.session_id, error.what());
    }
  }
  if (!origin.simulated) add_published(cohort, published_for(origin.doi));
}

}  // namespace

const Strings& group_files() {
  static const Strings files{"group.tsv",
                             "group.h5",
                             "maps.tsv",
                             "snr_gain.tsv",
                             "clusters.tsv",
                             "comparisons.tsv",
                             "interaction_ratios.tsv",
                             "interactions.tsv",
                             "mixed_models.tsv",
                             "published.tsv",
                             "warping.tsv",
                             "images.tsv",
                             "latency_maps.tsv",
                             "gradients.tsv",
                             "pointwise.tsv",
                             "latencies.tsv",
                             "mvar.tsv",
                             "links.tsv",
                             "flows.tsv",
                             "intervals.tsv",
                             "prestimulus.tsv",
                             "sources.tsv",
                             "psi.tsv",
                             "psi_group.tsv",
                             "crosslag.tsv",
                             "crosslag_dic.tsv",
                             "report.html"};
  return files;
}

const Strings& power_files() {
  static const Strings files{"power.h5", "power.tsv", "power_needs.tsv", "stability.tsv"};
  return files;
}

void remove_group_files(const Layout& layout) {
  if (is_named(layout.power_arrays()))
    say("the results of `myelo power` no longer hold, and were removed; repeat it");
  std::error_code error;
  for (const Strings* files : {&group_files(), &power_files()}) {
    for (const std::string& file : *files) std::filesystem::remove(layout.root / file, error);
  }
}

std::string Collection::key() const {
  std::string text =
      json_text(Value::List{build_identity(), recipe.toml(), origin.name, origin.doi, origin.simulated}, -1);
  for (const auto& [name, analysis] : recipe["analyses"].table()) {
    for (const char* file : {"lead_field", "channel_file"})
      text += is_named(analysis[file].text()) ? content_digest(analysis[file].text(), Index{1} << 32) : "";
  }
  for (const SubjectSummaries& member : results)
    text = digest(fmt::format("{}{}{}{}", text, member.subject.id(), in_group.has(member.subject) ? "+" : "-",
                              json_text(member.summaries, -1)));
  return digest(text);
}

void Collection::each_session(const std::function<Device&()>& device, const h5::Node& root,
                              GroupFindings& into, const std::function<void(const Cohort&)>& visit) const {
  std::map<std::string, std::vector<const SubjectSummaries*>> sessions;
  for (const SubjectSummaries& member : results) {
    if (in_group.has(member.subject)) sessions[member.subject.session].push_back(&member);
  }
  for (const auto& [session, members] : sessions) {
    const std::string id = session.empty() ? "" : "ses-" + session;
    visit({device(), recipe, layout, tables, id, members, id.empty() ? root : root.group(h5::link_name(id)),
           into});
  }
}

void analyse_group(Collection& collection, const std::function<Device&()>& device) {
  const Layout& layout = collection.layout;
  const std::string key = collection.key();
  GroupFindings& findings = collection.findings;
  if (saved_key(layout.group_arrays()) == key) {
    findings = GroupFindings::from_text(h5::Node::open(layout.group_arrays()).attribute("findings").text());
  } else {
    remove_group_files(layout);
    PendingFile file(layout.group_arrays());
    const h5::Node root = h5::Node::create(file);
    collection.each_session(device, root, findings,
                            [&](const Cohort& cohort) { analyse_session(cohort, collection.origin); });
    root.set_attribute("format", "myelo-group");
    root.set_attribute("format_version", group_format_version);
    root.set_attribute("key", key);
    root.set_attribute("findings", findings.text());
    root.flush();
    file.commit();
  }
  collection.tables.write_group_table(layout.root);
  for (const NamedTable& table : findings.tables)
    write_file(layout.root / table.file, tsv_text(table.columns, table.rows));
}

}  // namespace myelo
