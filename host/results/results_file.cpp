// Reads and writes a participant's results.h5, and keeps the files beside it consistent with it.
#include "host/results/results_file.hpp"

#include <algorithm>
#include <tuple>

#include "host/formats/json.hpp"
#include "host/formats/store.hpp"
#include "host/results/trial_table.hpp"
#include "host/support/error.hpp"
#include "host/support/fields.hpp"
#include "host/support/rows.hpp"
#include "host/support/value.hpp"

namespace myelo {
namespace {

constexpr std::string_view results_format = "myelo-results";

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

ResultsWriter::ResultsWriter(const OutputFolder& out, const SubjectSession& subject)
    : out_(out), subject_(subject), file_(out.results(subject)), root_(h5::Node::create(file_)) {
  root_.set_attribute("format", std::string(results_format));
  root_.set_attribute("format_version", results_format_version);
  root_.set_attribute("myelo_version", version());
}

ConditionArrays ResultsWriter::start(const std::string& chain, const std::string& condition) const {
  const h5::Node parent = root_.group(h5::link_name(chain));
  parent.remove(h5::link_name(condition));
  const h5::Node group = parent.group(h5::link_name(condition));
  group.set_attribute("label", condition);
  return ConditionArrays(group);
}

void ResultsWriter::finish(const Summary& summary) const {
  root_[h5::link_name(summary.chain)][h5::link_name(summary.condition)].set_attribute("summary",
                                                                                      summary.json());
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
  root_.flush();
  // The old trial table goes first, so that it never lies beside new results, even if the process is killed.
  std::error_code error;
  std::filesystem::remove(out_.trials(subject_), error);
  file_.commit();
  tidy_subject(out_, subject_, read_results(out_.results(subject_)));
}

void tidy_subject(const OutputFolder& out, const SubjectSession& subject,
                  const std::vector<Result>& results) {
  Strings keys_to_keep{""};  // the empty key protects files that myelo did not write
  for (const Result& result : results)
    keys_to_keep.insert(keys_to_keep.end(),
                        {result.summary.made_from.continuous_key, result.summary.made_from.epochs_key});
  std::error_code error;
  const Path folder = out.results(subject).parent_path();
  for (const auto& file : std::filesystem::directory_iterator(folder, error)) {
    const std::string name = file.path().filename().string();
    if (name.find("_desc-") != std::string::npos && name.ends_with(".h5") &&
        !contains(keys_to_keep, saved_key(file.path())))
      std::filesystem::remove(file.path(), error);
  }
  remove_abandoned(folder);
  if (results.empty() || path_exists(out.trials(subject))) return;
  const TrialTable table(results);
  // The runs of `myelo sweep` and `myelo compare` store no trials, so they get no trial table.
  if (table.rows.empty() && results[0].summary.made_from.purpose != Purpose::run) return;
  write_file(out.trials(subject), table.tsv());
}

}  // namespace myelo
