#include "host/study/results.hpp"

#include "host/formats/json.hpp"
#include "host/formats/store.hpp"
#include "host/formats/table.hpp"
#include "host/support/limits.hpp"
#include "host/support/version.hpp"

namespace myelo {
namespace fs = std::filesystem;
namespace {

constexpr std::string_view format_name = "myelo-results";

Strings labels_in(const Path& folder, std::string_view prefix) {
  Strings labels;
  std::error_code error;
  for (const auto& entry : fs::directory_iterator(folder, error)) {
    const std::string name = entry.path().filename().string();
    if (name.starts_with(prefix)) labels.push_back(name.substr(prefix.size()));
  }
  std::sort(labels.begin(), labels.end());
  return labels;
}

}  // namespace

std::optional<h5::Node> find_node(h5::Node from, const Strings& path) {
  for (const std::string& label : path) {
    if (!from.has(h5::link_name(label))) return std::nullopt;
    from = from[h5::link_name(label)];
  }
  return from;
}

Matrix read_matrix(const h5::Node& dataset) {
  const h5::Shape shape = dataset.shape();
  return {shape.size() == 1 ? 1 : shape.at(0), shape.back(), dataset.read<double>(Index{1} << 31)};
}

void write_matrix(const h5::Node& group, const std::string& name, const Matrix& matrix) {
  group.write(name, matrix.values, {matrix.rows, matrix.cols});
}

TrialTable::TrialTable(const std::vector<Entry>& entries) {
  std::map<std::tuple<std::string, std::string, double, Index>, std::size_t> row_of;
  for (const Entry& entry : entries) {
    const h5::Node group = entry.group();
    if (!group.has("trials")) continue;
    const h5::Node trials = group["trials"];
    const Strings runs = trials["run"].read_texts(limits::events);
    const Strings dropped = trials["dropped"].read_texts(limits::events);
    const std::vector<double> onsets_s = trials["onset"].read<double>(limits::events);
    const Strings names = trials["columns"].read_texts(limits::table_columns);
    const std::vector<double> amplitudes = trials["amplitudes"].read<double>(limits::table_cells);
    for (const std::string& name : names) add_once(columns, name);
    Index repeat = 0;
    for (std::size_t i = 0; i < runs.size(); ++i) {
      repeat = dropped.at(i) == "duplicate" ? repeat + 1 : 0;
      const auto [place, fresh] =
          row_of.try_emplace({entry.condition(), runs[i], onsets_s.at(i), repeat}, rows.size());
      if (fresh)
        rows.emplace_back(Value::Table{
            {"condition", entry.condition()}, {"run", runs[i]}, {"onset", onsets_s[i]}, {"dropped", ""}});
      Value& row = rows[place->second];
      if (row["dropped"].text().empty()) row.at("dropped") = dropped[i];
      for (std::size_t c = 0; c < names.size(); ++c) row.at(names[c]) = amplitudes.at(c * runs.size() + i);
    }
  }
}

std::vector<SubjectSession> Layout::subjects() const {
  std::vector<SubjectSession> found;
  for (const std::string& participant : labels_in(root, "sub-")) {
    Strings sessions = labels_in(root / ("sub-" + participant), "ses-");
    sessions.insert(sessions.begin(), "");
    for (const std::string& session : sessions) {
      if (is_named(results({participant, session}))) found.push_back({participant, session});
    }
  }
  return found;
}

std::vector<Entry> read_entries(const Path& path) {
  std::vector<Entry> entries;
  if (!is_named(path)) return entries;
  try {
    const h5::Node root = h5::Node::open(path);
    if (root.attribute("format_version").number() > results_format_version) {
      fail<UsageError>("{}: was written by a later release; update myelo, or choose another output folder",
                       path.string());
    }
    require_format(root, path, format_name, results_format_version);
    for (const std::string& chain : root.children()) {
      const h5::Node group = root[chain];
      for (const std::string& condition : group.children()) {
        entries.push_back({parse_json(group[condition].attribute("summary").text(), path.string()), group});
      }
    }
  } catch (const DataError&) {
    entries.clear();
  }
  return entries;
}

SubjectSummaries SubjectSummaries::of(const SubjectSession& subject, std::vector<Entry> entries) {
  std::sort(entries.begin(), entries.end(), [](const Entry& a, const Entry& b) {
    return std::tie(a.chain(), a.condition()) < std::tie(b.chain(), b.condition());
  });
  SubjectSummaries results{subject, {}};
  for (const Entry& entry : entries) results.summaries.push_back(entry.summary);
  return results;
}

std::vector<Entry> open_entries(const Layout& layout, const SubjectSummaries& results) {
  std::vector<Entry> entries;
  if (!is_named(layout.results(results.subject))) return entries;
  const h5::Node root = h5::Node::open(layout.results(results.subject));
  for (const Value& summary : results.summaries) {
    const auto group = find_node(root, {summary["chain"].text(), summary["condition"].text()});
    if (group && group->attribute("summary").text().find(summary["epochs_key"].text()) != std::string::npos)
      entries.push_back({summary, root[h5::link_name(summary["chain"].text())]});
  }
  return entries;
}

ResultsWriter::ResultsWriter(const Layout& layout, const SubjectSession& subject)
    : layout_(layout), subject_(subject), file_(layout.results(subject)), root_(h5::Node::create(file_)) {
  root_.set_attribute("format", std::string(format_name));
  root_.set_attribute("format_version", results_format_version);
  root_.set_attribute("myelo_version", version());
}

h5::Node ResultsWriter::start(const std::string& chain, const std::string& condition) const {
  const h5::Node parent = root_.group(h5::link_name(chain));
  parent.remove(h5::link_name(condition));
  h5::Node group = parent.group(h5::link_name(condition));
  group.set_attribute("label", condition);
  return group;
}

void ResultsWriter::finish(const Value& summary) const {
  root_[h5::link_name(summary["chain"].text())][h5::link_name(summary["condition"].text())].set_attribute(
      "summary", json_text(summary, -1));
}

void ResultsWriter::copy(const Entry& entry) const {
  const h5::Node parent = root_.group(h5::link_name(entry.chain()));
  if (!parent.has(h5::link_name(entry.condition())))
    parent.copy_child(*entry.chain_group, h5::link_name(entry.condition()));
}

Entry ResultsWriter::entry(const Value& summary) const {
  return {summary, root_[h5::link_name(summary["chain"].text())]};
}

void ResultsWriter::commit() {
  root_.flush();
  // In this order, a kill at any point leaves no old table beside new results.
  std::error_code error;
  fs::remove(layout_.trials(subject_), error);
  file_.commit();
  tidy_subject(layout_, subject_, read_entries(layout_.results(subject_)));
}

std::string saved_key(const Path& path) {
  try {
    return is_named(path) ? h5::Node::open(path).attribute("key").text() : "";
  } catch (const DataError&) {
    return "";
  }
}

void tidy_subject(const Layout& layout, const SubjectSession& subject, const std::vector<Entry>& entries) {
  Strings keys{""};  // a file without a key is not ours to remove
  for (const Entry& entry : entries) {
    for (const char* kind : {"continuous_key", "epochs_key"}) keys.push_back(entry.summary[kind].text());
  }
  std::error_code error;
  const Path folder = layout.results(subject).parent_path();
  for (const auto& file : fs::directory_iterator(folder, error)) {
    const std::string name = file.path().filename().string();
    if (name.find("_desc-") != std::string::npos && name.ends_with(".h5") &&
        !contains(keys, saved_key(file.path())))
      fs::remove(file.path(), error);
  }
  remove_abandoned(folder);
  if (entries.empty() || is_named(layout.trials(subject))) return;
  const TrialTable table(entries);
  if (table.rows.empty() && entries[0].summary["purpose"].integer() != 0)
    return;  // a variant keeps no trials
  write_file(layout.trials(subject), tsv_text(table.columns, table.rows));
}

}  // namespace myelo
