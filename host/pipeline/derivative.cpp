#include "host/pipeline/derivative.hpp"

#include "host/formats/json.hpp"
#include "host/pipeline/participants.hpp"
#include "host/report/reports.hpp"
#include "host/support/console.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/limits.hpp"
#include "host/support/version.hpp"

namespace myelo {
namespace fs = std::filesystem;
namespace {

const Strings participant_tables{"potentials.tsv", "status.tsv", "choices.tsv", "provenance.json"};

Value description_of(const Dataset& dataset) {
  const Value& source = dataset.description();
  Value origin = Value::Table{{"URL", "file://" + fs::absolute(dataset.root()).lexically_normal().string()}};
  if (source["DatasetDOI"].is_text()) origin.at("DOI") = source["DatasetDOI"];
  return Value::Table{
      {"Name", fmt::format("myelo results{}{}", dataset.simulated() ? " from simulated data" : "",
                           source["Name"].is_text() ? ": " + source["Name"].text() : "")},
      {"BIDSVersion", "1.10.0"},
      {"DatasetType", "derivative"},
      {"GeneratedBy", Value::List{Value::Table{{"Name", "myelo"}, {"Version", version()}}}},
      {"SourceDatasets", Value::List{origin}}};
}

Value provenance_of(const Request& request, const Collection& collection) {
  Value::List records;
  for (const auto& [subject, summaries] : collection.results) {
    for (const Value& summary : summaries) {
      Value& record = records.emplace_back(Value::Table{{"id", subject.id()}});
      for (const char* key :
           {"chain", "condition", "program", "device", "settings_key", "overrides_key", "inputs"})
        record.at(key) = summary[key];
    }
  }
  return Value::Table{{"format_version", 1},
                      {"version", version()},
                      {"command", request.options.command},
                      {"recipe", "recipe.toml"},
                      {"seed", request.study->recipe()["seed"]},
                      {"dataset", collection.origin.name},
                      {"doi", collection.origin.doi},
                      {"simulated", collection.origin.simulated},
                      {"group", Value::Table{{"participants", collection.in_group.participants},
                                             {"sessions", collection.in_group.sessions}}},
                      {"results", records}};
}

// The group level changes no participant's files.
std::vector<Entry> existing_entries(const Request& request, const SubjectSession& subject) {
  std::vector<Entry> entries = read_entries(request.layout.results(subject));
  for (const Entry& entry : entries) {
    if (request.is_current(subject, entry)) continue;
    fail<UsageError>(
        "{}: its results for {} come from other settings or inputs; repeat the participant level, or leave "
        "out the recipe options here",
        request.layout.results(subject).string(), entry.condition());
  }
  return entries;
}

std::vector<SubjectSummaries> collect(const Request& request) {
  const bool group_only = request.options.level == "group";
  std::vector<SubjectSession> subjects = request.study->dataset().subjects();
  for (const SubjectSession& subject : request.layout.subjects()) {
    if (!contains(subjects, subject)) subjects.push_back(subject);
  }
  std::vector<SubjectSummaries> results;
  Strings lacking;
  for (const SubjectSession& subject : subjects) {
    check_interrupt();
    std::vector<Entry> entries;
    if (group_only) {
      entries = existing_entries(request, subject);
    } else if (is_named(request.layout.results(subject).parent_path()) ||
               is_named(request.layout.superseded(subject))) {
      // A subject that another command is working on is left to it.
      const FileLock lock(request.layout.lock(subject.id()), request.selection.has(subject));
      entries = lock.held() ? reconcile(request, subject) : request.current_entries(subject);
    }
    if (entries.empty() && request.selection.has(subject)) lacking.push_back(subject.id());
    if (!entries.empty()) results.push_back(SubjectSummaries::of(subject, entries));
  }
  if (group_only && results.empty())
    fail<UsageError>("{}: holds no participant's results; run the participant level first",
                     request.options.out);
  if (group_only && !lacking.empty()) say("warning: no results yet for " + listed(lacking));
  return results;
}

}  // namespace

Origin origin_of(const Dataset& dataset) {
  const std::string& name = dataset.description()["Name"].text();
  return {name.empty() ? "A dataset without a name" : name, dataset.description()["DatasetDOI"].text(),
          dataset.simulated()};
}

void describe_derivative(const Request& request) {
  const Path& root = request.layout.root;
  remove_abandoned(root);
  remove_abandoned(request.options.scratch);
  write_file(root / "dataset_description.json", json_text(description_of(request.study->dataset())));
  write_file(
      root / ".bidsignore",
      join({join(participant_tables, "\n"), join(group_files(), "\n"), join(power_files(), "\n")}, "\n") +
          "\nrecipe.toml\nlogs/\n*.html\nvariants/"
          "\nsweep*.tsv\ncompare*.tsv\n*_results.h5\n*_trials.tsv\n*_eeg.h5\n*_epochs.h5\n");
}

void open_derivative(const Request& request, bool changing) {
  const Path& root = request.layout.root;
  const FileLock lock(request.layout.lock("derivative"));
  const std::string recipe = request.study->recipe().toml();
  const bool other_recipe = content_bytes(root / "recipe.toml") != size_of(recipe) ||
                            read_file(root / "recipe.toml", size_of(recipe)) != recipe;
  if (!request.options.overrides.empty()) {  // for the record, and as choices.tsv is about to be rewritten
    const std::string overrides = read_file(request.options.overrides, limits::header_bytes);
    write_file(root / "logs" / fmt::format("overrides-{}.tsv", digest(overrides).substr(0, 12)), overrides);
  }
  std::error_code error;
  if (changing || other_recipe) remove_group_files(request.layout);
  for (const std::string& file : changing || other_recipe ? participant_tables : Strings()) {
    // The researcher may have edited choices.tsv where it lies.
    if (!fs::equivalent(root / file, request.options.overrides, error)) fs::remove(root / file, error);
  }
  describe_derivative(request);
  write_file(root / "recipe.toml", recipe);
}

Collection close_derivative(const Request& request, const std::function<Device&()>& device) {
  const Path& root = request.layout.root;
  const std::string& level = request.options.level;
  if (level == "group" && !is_named(root))
    fail<UsageError>("{}: no such folder; run the participant level first", root.string());
  const FileLock lock(request.layout.lock("derivative"));
  std::vector<SubjectSummaries> results = collect(request);
  Collection collection{request.layout, request.study->recipe(), origin_of(request.study->dataset()),
                        std::move(results), level == "group" ? request.selection : Selection()};
  const Tables& tables = collection.tables;
  const auto potentials = [&] {
    return is_named(root / "potentials.tsv") ? read_file(root / "potentials.tsv", limits::header_bytes) : "";
  };
  const std::string before = potentials();
  tables.write_participant_tables(root);
  write_participant_pages(collection);
  if (level != "participant") {
    analyse_group(collection, device);
    write_group_page(collection);
  } else if (before != potentials()) {
    remove_group_files(request.layout);
  }
  if (level != "group") write_file(root / "recipe.toml", request.study->recipe().toml());
  write_file(root / "provenance.json", json_text(provenance_of(request, collection)));
  return collection;
}

}  // namespace myelo
