#include "host/commands/bids_description.hpp"

#include <algorithm>

#include "host/commands/provenance.hpp"
#include "host/execute/dataset_identity.hpp"
#include "host/formats/json.hpp"
#include "host/formats/table.hpp"
#include "host/group/group_files.hpp"
#include "host/results/tables.hpp"
#include "host/support/limits.hpp"
#include "host/support/value.hpp"
#include "host/support/version.hpp"

namespace myelo {
namespace {

void write_dataset_description(const Request& request) {
  const DatasetOrigin origin = origin_of(request.dataset());
  const std::string url = url_of(request.dataset());
  Value::Table source{{"URL", url}};
  if (!origin.doi.empty()) source.push_back({"DOI", origin.doi});
  const Value::Table generator{
      {"Name", "myelo"},
      {"Version", version()},
      {"Description", "recipe.toml has every setting, and provenance.json the inputs."}};
  const Value description =
      Value::Table{{"Name", derivative_name(origin)},       {"BIDSVersion", "1.10.0"},
                   {"DatasetType", "derivative"},           {"GeneratedBy", Value::List{generator}},
                   {"SourceDatasets", Value::List{source}}, {"DatasetLinks", Value::Table{{"raw", url}}}};
  request.out.own().write(request.out.root / "dataset_description.json", json_text(description));
}

// BIDS lists there what each label of the entity desc stands for. Ours are the chains.
void write_chain_descriptions(const Request& request) {
  const Recipe& recipe = request.recipe();
  Value::List rows;
  for (const std::string& chain : recipe.chains.names()) {
    const Strings steps = distinct(recipe.steps(chain), [](const auto& step) { return step->name; });
    rows.emplace_back(Value::Table{
        {"desc_id", "desc-" + file_safe(chain)},
        {"description",
         fmt::format("The chain {} of recipe.toml, with the steps: {}", chain, join(steps, ", "))}});
  }
  request.out.own().write(request.out.root / "descriptions.tsv", tsv_text({"desc_id", "description"}, rows));
}

// BIDS allows one README, so a user's own takes the place of ours.
void write_readme(const Request& request) {
  const OutputFolder& out = request.out;
  const Path path = out.root / "README";
  const Strings endings{".md", ".txt", ".rst"};
  const bool has_other = std::any_of(endings.begin(), endings.end(), [&](const std::string& ending) {
    return path_exists(path.string() + ending);
  });
  if (path_exists(path) && !out.own().has(path)) return;
  if (has_other) return out.own().remove(path, false);
  out.own().write(
      path,
      derivative_name(origin_of(request.dataset())) +
          "\n\nreport.html shows the results, and recipe.toml has every setting. `myelo manual --columns`\n"
          "explains the tables. BIDS has no form for the files that .bidsignore names.\n");
}

// The files for which BIDS has no form. Users may add lines of their own, so lines are only ever added.
void extend_bidsignore(const Request& request) {
  Strings wanted{PotentialRow::file, StatusRow::file, ChoiceRow::file,
                 provenance_file,    "group.h5",      "power.h5"};
  for (const TableInfo& table : group_tables(request.recipe().registry())) add_once(wanted, table.file);
  wanted.insert(wanted.end(), {"recipe.toml", "*.html", "sweep*.tsv", "compare*.tsv", "/variants", "/kept",
                               "*_results.h5", "*_trials.tsv", "*_eeg.h5", "*_epochs.h5"});
  const Path path = request.out.root / ".bidsignore";
  std::error_code error;
  if (!is_regular_file(path, error)) request.out.own().keep(path);
  std::string text = path_exists(path) ? read_file(path, limits::header_bytes) : "";
  const Strings present = split(replace_all(text, "\r", ""), '\n');
  for (const std::string& line : wanted) {
    if (!contains(present, line)) text += (text.empty() || text.ends_with('\n') ? "" : "\n") + line + "\n";
  }
  write_file(path, text);
}

}  // namespace

void describe_derivative(const Request& request) {
  write_dataset_description(request);
  write_chain_descriptions(request);
  write_readme(request);
  extend_bidsignore(request);
}

}  // namespace myelo
