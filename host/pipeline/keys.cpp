#include "host/pipeline/keys.hpp"

#include <sys/stat.h>

#include "host/formats/json.hpp"
#include "host/support/limits.hpp"
#include "host/support/version.hpp"

namespace myelo {
namespace {

std::string digest_of(const Value& value) { return digest(json_text(value, -1)); }

// Groups count by their members, not their names.
Value expanded(const Recipe& recipe, Value settings) {
  for (const char* key : {"channels", "patches", "cca"}) {
    Value::List entries;
    for (const std::string& entry : settings[key].texts())
      entries.emplace_back(Value::List{entry, recipe.expand({entry})});
    if (!entries.empty()) settings.at(key) = entries;
  }
  return settings;
}

std::string content_digest(const Path& path) {
  try {
    return digest(read_file(path, limits::header_bytes));
  } catch (const DataError&) {
    return "unreadable";
  }
}

std::string fingerprint(const Path& path, bool by_content) {
  std::error_code error;
  const Path target = std::filesystem::read_symlink(path, error);
  if (target.string().find("annex/objects/") != std::string::npos) return target.filename().string();
  if (by_content) return content_digest(path);
  struct stat status {};
  if (stat(path.c_str(), &status) != 0) return "unreadable";
  // The second time also moves when a copy puts the first one back.
  return fmt::format("{} bytes, modified {}.{:09}, changed {}.{:09}", status.st_size, status.st_mtim.tv_sec,
                     status.st_mtim.tv_nsec, status.st_ctim.tv_sec, status.st_ctim.tv_nsec);
}

}  // namespace

std::string signal_key(const Recipe& recipe, const std::string& chain, const std::string& task) {
  Value::List parts{recipe["rate_hz"], recipe["label_column"], recipe["match_channels"],
                    recipe.expand(recipe["chains"][chain]["channels"].texts())};
  for (const Step& step : recipe.steps(chain)) {
    if (step.kind != "epoch") parts.emplace_back(Value::List{step.kind, expanded(recipe, step.settings)});
  }
  // The task's conditions say which runs and stimuli count, and its potentials bound the stimulus window.
  for (const auto& condition : recipe["conditions"].table()) {
    if (condition.value["task"].text() == task) parts.push_back(condition.value);
  }
  for (const auto& [name, potential] :
       recipe.step(chain, "stimulus") ? recipe["potentials"].table() : Value::Table()) {
    const Value& its_task = recipe["conditions"][potential["condition"].text()]["task"];
    const bool here = (its_task.is_null() || its_task.text() == task) &&
                      contains(Strings{"*", chain}, potential["chain"].text());
    if (here)
      parts.emplace_back(
          Value::List{potential["condition"], potential["channel"], potential["search_ms"].list()[0]});
  }
  return digest_of(parts);
}

std::string settings_key(const Recipe& recipe, const std::string& chain, const std::string& task,
                         const std::string& condition) {
  const auto epoch = recipe.step(chain, "epoch");
  Value::List parts{signal_key(recipe, chain, task), recipe["conditions"][condition],
                    epoch ? epoch->settings : Value()};
  for (const auto& [name, potential] : recipe.potentials(chain, condition)) {
    parts.emplace_back(Value::List{name, expanded(recipe, potential), recipe["seed"], recipe["detection"]});
  }
  return digest_of(parts);
}

std::string overrides_key(const Job& job, const std::string& condition) {
  Strings rows;
  for (const Override& row : job.overrides) {
    if (!row.condition.empty() && row.condition != condition) continue;
    rows.push_back(join(
        {row.choice, row.target, row.choice == "r_peaks" ? content_digest(row.value) : row.value}, "\t"));
  }
  std::sort(rows.begin(), rows.end());
  return digest_of(rows);
}

Value fingerprints(const Dataset& dataset, const Job& job) {
  Value found = Value::Table();
  for (const Run* run : job.runs) {
    for (const Path& file : dataset.inputs(*run)) {
      found.at(file.lexically_relative(dataset.root()).string()) =
          fingerprint(file, !contains(run->signal_files, file));
    }
  }
  return found;
}

}  // namespace myelo
