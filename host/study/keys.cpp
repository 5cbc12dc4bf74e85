#include "host/study/keys.hpp"

#include <sys/stat.h>

#include "host/formats/json.hpp"
#include "host/support/limits.hpp"
#include "host/support/version.hpp"

namespace myelo {
namespace {

std::string digest_of(const Value& value) { return digest(json_text(value, -1)); }

Value expanded(const Recipe& recipe, Value settings) {
  for (const char* key : {"channel", "channels", "patches", "cca", "needs", "eye_channels", "side_channels",
                          "benchmark_channels"}) {
    Value::List entries;
    for (const std::string& entry : settings[key].texts())
      entries.emplace_back(Value::List{entry, recipe.expand({entry})});
    if (!entries.empty()) settings.at(key) = entries;
  }
  return settings;
}

std::string fingerprint(const Path& path, bool by_content) {
  std::error_code error;
  const Path target = std::filesystem::read_symlink(path, error);
  if (target.string().find("annex/objects/") != std::string::npos) return target.filename().string();
  struct stat status {};
  if (stat(path.c_str(), &status) != 0) return "unreadable";
  // The second time also moves when a copy puts the first one back.
  std::string state =
      fmt::format("{} bytes, modified {}.{:09}, changed {}.{:09}", status.st_size, status.st_mtim.tv_sec,
                  status.st_mtim.tv_nsec, status.st_ctim.tv_sec, status.st_ctim.tv_nsec);
  if (!by_content) return state;
  // Every chain and variant asks for the same sidecars.
  thread_local std::map<std::string, std::string> known;
  std::string& found = known[path.string() + state];
  if (found.empty()) found = content_digest(path, limits::header_bytes);
  return found;
}

// Results hold the key of the release that made them, and must stay usable.
enum class Form { current, first_release };

// Takes out the settings that came later, where they have their defaults.
void as_in_first_release(const std::string& kind, Value& settings) {
  if (kind == "stimulus" && settings["tail"].text() == "subtract") settings.erase("tail");
  if (kind == "stimulus" && settings["triggers"].text() == "check") settings.erase("triggers");
  if (kind == "reject" && settings["channel_cost"].number() == 0.1) settings.erase("channel_cost");
  if (kind != "notch") return;
  if (!settings["line_hz"].is_number()) settings.at("line_hz") = 50;
  if (!settings["band_hz"].is_list()) settings.at("band_hz") = Value::List{48, 52};
}

std::string step_digest(const Recipe& recipe, const Step& step, Form form) {
  Value settings = expanded(recipe, step.settings);
  settings.erase("kind");
  if (form == Form::first_release) as_in_first_release(step.kind, settings);
  return digest_of(Value::List{step.kind, settings});
}

std::string signal_digest(const Recipe& recipe, const std::string& chain, const std::string& task,
                          Form form) {
  const bool current = form == Form::current;
  Value settings = expanded(recipe, recipe["chains"][chain]);
  settings.erase("steps");
  Value::List parts{recipe.rate_hz(chain), recipe["label_column"], recipe["match_channels"],
                    recipe["positions_mm"], settings};
  for (const std::string& parent : settings["joins"].texts())
    parts.emplace_back(signal_digest(recipe, parent, task, form));
  for (const Step& step : recipe.steps(chain)) {
    if (step.kind != "epoch") parts.emplace_back(step_digest(recipe, step, form));
    if (is_trial_step(step)) parts.emplace_back(step_digest(recipe, *recipe.step(chain, "epoch"), form));
    if (const auto epoch = recipe.step(chain, "epoch"); current && epoch && step.kind == "reject")
      parts.push_back((*epoch)["window_ms"]);
  }
  // The task's conditions say which runs and stimuli count. Its potentials bound the stimulus window and what
  // ICA may remove, and say which channels matter most.
  const bool ica = recipe.step(chain, "ica").has_value();
  for (const auto& condition : recipe["conditions"].table()) {
    if (condition.value["task"].text() == task) parts.push_back(condition.value);
    if (parts.back()["sham_triggers"].integer() > 0) parts.push_back(recipe["seed"]);
  }
  for (const auto& [name, potential] : recipe["potentials"].table()) {
    const auto here = [&, names = potential["condition"]](const Value::Member& condition) {
      return condition.value["task"].text() == task && is_among(names, condition.key);
    };
    const Value::Table& conditions = recipe["conditions"].table();
    const bool matters = ica || recipe.step(chain, "stimulus") ||
                         (current && (recipe.step(chain, "reject") || recipe.step(chain, "cardiac")));
    if (!matters || !(conditions.empty() || std::any_of(conditions.begin(), conditions.end(), here)))
      continue;
    Value::List own{potential["condition"],
                    recipe.expand(current ? channels_of(potential) : potential["channel"].texts())};
    if (current) own.push_back(potential["cca"]);
    own.push_back(ica && recipe.chain_of(name) == chain ? potential : potential["search_ms"].list()[0]);
    parts.emplace_back(std::move(own));
  }
  return digest_of(parts);
}

std::string settings_digest(const Recipe& recipe, const std::string& chain, const std::string& task,
                            const std::string& condition, Form form) {
  const auto epoch = recipe.step(chain, "epoch");
  Value::List parts{signal_digest(recipe, chain, task, form), recipe["conditions"][condition],
                    epoch ? epoch->settings : Value(), recipe["seed"]};
  for (const std::string& trainer : recipe.trainers(chain, condition))
    parts.emplace_back(
        settings_digest(recipe, chain, recipe["conditions"][trainer]["task"].text(), trainer, form));
  for (const auto& [name, potential] : recipe.potentials(chain, condition)) {
    parts.emplace_back(Value::List{name, expanded(recipe, potential), recipe["detection"]});
  }
  return digest_of(parts);
}

}  // namespace

std::string content_digest(const Path& path, Index most_bytes) {
  try {
    return digest(read_file(path, most_bytes));
  } catch (const DataError&) {
    return "unreadable";
  }
}

std::string step_key(const Recipe& recipe, const Step& step) {
  return step_digest(recipe, step, Form::current);
}

std::string signal_key(const Recipe& recipe, const std::string& chain, const std::string& task) {
  return signal_digest(recipe, chain, task, Form::current);
}

std::string settings_key(const Recipe& recipe, const std::string& chain, const std::string& task,
                         const std::string& condition) {
  return settings_digest(recipe, chain, task, condition, Form::current);
}

bool is_settings_key(const std::string& key, const Recipe& recipe, const std::string& chain,
                     const std::string& task, const std::string& condition) {
  return key == settings_key(recipe, chain, task, condition) ||
         key == settings_digest(recipe, chain, task, condition, Form::first_release);
}

std::string overrides_key(const Job& job, const std::string& condition) {
  Strings rows;
  const auto add = [&](const Override& row, const std::string& owner) {
    rows.push_back(
        join({owner, row.choice, row.target,
              row.choice == "r_peaks" ? content_digest(row.value, limits::header_bytes) : row.value},
             "\t"));
  };
  for (const Override& row : job.overrides) {
    if (row.condition.empty() || row.condition == condition) add(row, "");
  }
  for (const Job* parent : job.parents) rows.push_back(parent->chain + overrides_key(*parent, ""));
  for (const Job* trainer : condition.empty() ? std::vector<const Job*>() : job.trainers) {
    for (const Override& row : trainer->overrides) add(row, trainer->task + "\t" + row.condition);
    for (const Job* parent : trainer->parents) rows.push_back(parent->name() + overrides_key(*parent, ""));
  }
  std::sort(rows.begin(), rows.end());
  return digest_of(rows);
}

Value fingerprints(const Dataset& dataset, const Job& job) {
  Value found = Value::Table();
  for (const Run* run : job.runs_relied_on()) {
    for (const Path& file : dataset.inputs(*run)) {
      found.at(file.lexically_relative(dataset.root()).string()) =
          fingerprint(file, !contains(run->signal_files, file));
    }
  }
  return found;
}

}  // namespace myelo
