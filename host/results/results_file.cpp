// Reads and writes a participant's results.h5, and keeps the files beside it consistent with it.
#include "host/results/results_file.hpp"

#include <algorithm>
#include <tuple>

#include "host/formats/json.hpp"
#include "host/formats/store.hpp"
#include "host/results/saved_signals.hpp"
#include "host/results/trial_table.hpp"
#include "host/support/error.hpp"
#include "host/support/fields.hpp"
#include "host/support/rows.hpp"
#include "host/support/value.hpp"
#include "host/support/version.hpp"

namespace myelo {
namespace {

constexpr std::string_view results_format = "myelo-results";

// Covers the condition's arrays, and the part of its summary from the key "labels" on. The keys before that
// say what the result was made from, which is checked against the request anyway.
std::string checksum_of(const h5::Node& group, const Value& summary) {
  Value::Table findings = summary.table();
  findings.erase(findings.begin(),
                 std::find_if(findings.begin(), findings.end(),
                              [](const Value::Member& member) { return member.key == "labels"; }));
  return digest(group.checksum() + json_text(findings, -1));
}

}  // namespace

std::optional<StoredTrials> ConditionArrays::trials() const {
  return group_.has("trials") ? std::optional(h5::read_arrays<StoredTrials>(group_["trials"])) : std::nullopt;
}

std::optional<PotentialArrays> ConditionArrays::potential(const std::string& name) const {
  const auto group = h5::find_node(group_, {name});
  return group ? std::optional(PotentialArrays(*group)) : std::nullopt;
}

std::optional<StoredCca> ConditionArrays::cca(const std::string& potential_name) const {
  const auto stored = potential(potential_name);
  return stored ? stored->cca() : std::nullopt;
}

std::string Result::recipe_text() const {
  return chain_group[h5::link_name(summary.condition)].attribute("recipe").text();
}

bool Result::is_intact(const OutputFolder& out) const {
  if (summary.checksum.empty() || out.own().seems_unchanged(chain_group.file())) return true;
  try {
    const h5::Node group = chain_group[h5::link_name(summary.condition)];
    return summary.checksum == checksum_of(group, parse_json(group.attribute("summary").text(), ""));
  } catch (const DataError&) {
    return false;
  }
}

std::vector<Result> read_results(const Path& path) {
  std::vector<Result> results;
  if (!path_exists(path)) return results;
  try {
    const h5::Node root = h5::Node::open(path);
    if (root.attribute("format_version").number() > results_format_version) {
      fail<UsageError>("{}: was written by a later release; update myelo, or choose another output folder",
                       path.string());
    }
    require_format(root, path, results_format, results_format_version);
    for (const std::string& chain : root.children()) {
      const h5::Node group = root[chain];
      for (const std::string& condition : group.children()) {
        const Value summary = parse_json(group[condition].attribute("summary").text(), path.string());
        results.push_back({from_value<Summary>(summary), group});
      }
    }
  } catch (const DataError&) {
    results.clear();
  }
  return results;
}

const Result* find_result(const std::vector<Result>& results, const std::string& chain,
                          const std::string& condition) {
  return first_where(results, [&](const Result& result) {
    return result.summary.chain == chain && result.summary.condition == condition;
  });
}

SubjectSummaries SubjectSummaries::of(const SubjectSession& subject, const std::vector<Result>& results) {
  SubjectSummaries known{subject, {}};
  for (const Result& result : results) known.summaries.push_back(result.summary);
  std::sort(known.summaries.begin(), known.summaries.end(), [](const Summary& a, const Summary& b) {
    return std::tie(a.chain, a.condition) < std::tie(b.chain, b.condition);
  });
  return known;
}

std::string version_note(const std::vector<SubjectSummaries>& results) {
  Strings ids;
  bool are_older = true;
  for (const auto& [subject, summaries] : results) {
    for (const Summary& summary : summaries) {
      if (summary.made_from.results_version == results_version) continue;
      add_once(ids, subject.id());
      are_older = are_older && summary.made_from.results_version < results_version;
    }
  }
  if (ids.empty()) return "";
  return fmt::format(
      "{} version of myelo made the results of {}, and this one may give other numbers; to renew them, "
      "repeat the participant level",
      are_older ? "an older" : "a newer", short_list(ids));
}

std::vector<Result> open_results(const OutputFolder& out, const SubjectSummaries& known) {
  std::vector<Result> results;
  if (!path_exists(out.results(known.subject))) return results;
  const h5::Node root = h5::Node::open(out.results(known.subject));
  for (const Summary& summary : known.summaries) {
    const auto group = h5::find_node(root, {summary.chain, summary.condition});
    // A result that has been replaced has another epochs key.
    if (group && group->attribute("summary").text().find(summary.made_from.epochs_key) != std::string::npos)
      results.push_back({summary, root[h5::link_name(summary.chain)]});
  }
  return results;
}

ResultsWriter::ResultsWriter(const OutputFolder& out, const SubjectSession& subject, std::string recipe_text)
    : out_(out),
      subject_(subject),
      recipe_text_(std::move(recipe_text)),
      file_(out.results(subject)),
      root_(h5::Node::create(file_)) {
  root_.set_attribute("format", std::string(results_format));
  root_.set_attribute("format_version", results_format_version);
  root_.set_attribute("myelo_version", version());
}

ConditionArrays ResultsWriter::start(const std::string& chain, const std::string& condition) const {
  const h5::Node parent = root_.group(h5::link_name(chain));
  parent.remove(h5::link_name(condition));
  const h5::Node group = parent.group(h5::link_name(condition));
  group.set_attribute("label", condition);
  group.set_attribute("recipe", recipe_text_);
  return ConditionArrays(group);
}

void ResultsWriter::finish(Summary summary) const {
  const h5::Node group = root_[h5::link_name(summary.chain)][h5::link_name(summary.condition)];
  summary.checksum = checksum_of(group, parse_json(summary.json(), ""));
  group.set_attribute("summary", summary.json());
}

void ResultsWriter::copy(const Result& result) const {
  const h5::Node parent = root_.group(h5::link_name(result.summary.chain));
  if (!parent.has(h5::link_name(result.summary.condition)))
    parent.copy_child(result.chain_group, h5::link_name(result.summary.condition));
}

Result ResultsWriter::finished(const Summary& summary) const {
  return {summary, root_[h5::link_name(summary.chain)]};
}

void ResultsWriter::commit() {
  root_.close();
  // The old trial table goes first, so that it never lies beside new results, even if the process is killed.
  out_.own().remove(out_.trials(subject_), path_exists(out_.results(subject_)));
  out_.own().commit(file_);
  tidy_subject(out_, subject_, read_results(out_.results(subject_)));
}

void tidy_subject(const OutputFolder& out, const SubjectSession& subject,
                  const std::vector<Result>& results) {
  SavedSignals(out, subject).keep_only(SubjectSummaries::of(subject, results).summaries);
  remove_abandoned(out.results(subject).parent_path());
  out.own().note_time(out.results(subject));
  if (results.empty() || out.own().has(out.trials(subject))) return;
  const TrialTable table(results);
  // The runs of `myelo sweep` and `myelo compare` store no trials, so they get no trial table.
  if (table.rows.empty() && results[0].summary.made_from.purpose != Purpose::run) return;
  out.own().write(out.trials(subject), table.tsv());
}

}  // namespace myelo
