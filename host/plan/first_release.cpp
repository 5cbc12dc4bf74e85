// Hashes a recipe's TOML document exactly as myelo's first release did, to recognise that release's results.
// Do not tidy what is hashed here. When a step gets a new key or default, add it to drop_later_keys().
#include "host/plan/first_release.hpp"

#include <algorithm>

#include "host/formats/json.hpp"
#include "host/recipe/settings.hpp"
#include "host/support/version.hpp"

namespace myelo {
namespace {

// Makes a step's settings look as they did in the first release. Removes the keys that were added since, if
// they have their default values, and restores the defaults that have changed.
void drop_later_keys(const std::string& kind, Value& step) {
  if (kind == "stimulus" && step["tail"].text() == "subtract") step.erase("tail");
  if (kind == "stimulus" && step["triggers"].text() == "check") step.erase("triggers");
  if (kind == "reject" && step["channel_cost"].number() == 0.1) step.erase("channel_cost");
  if (kind == "cardiac" && step["if_absent"].text() == "fail") step.erase("if_absent");
  if (kind != "notch") return;
  if (!step["line_hz"].is_number()) step.at("line_hz") = 50;
  if (!step["band_hz"].is_list()) step.at("band_hz") = Value::List{48, 52};
}

// The same for conditions and potentials.
Value without_later_keys(Value recipe) {
  const auto drop = [&](const char* section, const char* key, const char* default_word) {
    for (const std::string& name : recipe[section].keys()) {
      if (recipe[section][name][key].text() == default_word) recipe.at(section).at(name).erase(key);
    }
  };
  drop("conditions", "query", "none");
  drop("potentials", "mean_ms", "none");
  drop("potentials", "pool", "largest");
  return recipe;
}

// Whether the recipe reads the recordings in a way that the first release could not, or has contrasts.
bool uses_later_sections(const Value& recipe) {
  return recipe["events"] != to_value(EventSettings()) || recipe["channels"] != to_value(ChannelEdits()) ||
         !recipe["contrasts"].table().empty();
}

class FirstReleaseKeys {
 public:
  FirstReleaseKeys(const Value& recipe, std::string chain) : recipe_(recipe), chain_(std::move(chain)) {}

  std::string of_condition(const std::string& task, const std::string& condition) const {
    Value::List parts{of_signal(task), recipe_["conditions"][condition], step_of_kind("epoch"),
                      recipe_["seed"]};
    Strings trainers;
    Value::List potentials;
    for (const auto& [name, potential] : recipe_["potentials"].table()) {
      if (!includes(potential["chain"], chain_) || !includes(potential["condition"], condition)) continue;
      const std::string& trainer = potential["trained_on"].text();
      if (trainer != "none" && trainer != condition) add_once(trainers, trainer);
      potentials.emplace_back(Value::List{name, with_members(potential), recipe_["detection"]});
    }
    for (const std::string& trainer : trainers)
      parts.emplace_back(of_condition(recipe_["conditions"][trainer]["task"].text(), trainer));
    parts.insert(parts.end(), potentials.begin(), potentials.end());
    return hashed(parts);
  }

 private:
  static std::string hashed(const Value& value) { return digest(json_text(value, -1)); }
  static bool includes(const Value& names, const std::string& name) {
    return names.text() == "*" || contains(names.texts(), name);
  }

  // Appends the entries to `members`, with each @group replaced by its members. `seen` holds the groups that
  // have been added already.
  void add_members(const Strings& entries, Strings& seen, Value::List& members) const {
    for (const std::string& entry : entries) {
      if (!entry.starts_with('@')) {
        members.emplace_back(entry);
      } else if (!contains(seen, entry)) {
        seen.push_back(entry);
        const Value& group = recipe_["groups"][entry.substr(1)];
        if (group.is_table()) members.push_back(group);
        add_members(group.texts(), seen, members);
      }
    }
  }

  Value::List members_of(const Strings& entries) const {
    Strings seen;
    Value::List members;
    add_members(entries, seen, members);
    return members;
  }

  // Pairs each entry of the settings' channel lists with the channels that it stands for.
  Value with_members(Value settings) const {
    for (const char* key : {"channel", "channels", "patches", "cca", "needs", "eye_channels", "side_channels",
                            "benchmark_channels"}) {
      Value::List entries;
      for (const std::string& entry : settings[key].texts())
        entries.emplace_back(Value::List{entry, members_of({entry})});
      if (!entries.empty()) settings.at(key) = entries;
    }
    return settings;
  }

  // The chain's steps that are turned on, as pairs of kind and settings.
  Value::Table steps() const {
    Value::Table found;
    for (const std::string& name : recipe_["chains"][chain_]["steps"].texts()) {
      const Value& step = recipe_["steps"][name];
      if (step["method"].text() != "none")
        found.push_back({step["kind"].is_text() ? step["kind"].text() : name, step});
    }
    return found;
  }

  Value step_of_kind(const char* kind) const { return Value(steps())[kind]; }

  std::string of_step(const std::string& kind, const Value& step) const {
    Value settings = with_members(step);
    settings.erase("kind");
    drop_later_keys(kind, settings);
    return hashed(Value::List{kind, settings});
  }

  Value rate_hz() const {
    const Strings parents = recipe_["chains"][chain_]["joins"].texts();
    if (!parents.empty()) return FirstReleaseKeys(recipe_, parents[0]).rate_hz();
    const Value resample = step_of_kind("resample");
    if (resample.is_null() || resample["rate_hz"].is_number()) return resample["rate_hz"];
    return recipe_["rate_hz"].is_number() ? recipe_["rate_hz"] : Value();
  }

  // The key of the chain's cleaned signal, which all conditions of the task share.
  std::string of_signal(const std::string& task) const {
    Value chain = with_members(recipe_["chains"][chain_]);
    chain.erase("steps");
    Value::List parts{rate_hz(), recipe_["label_column"], recipe_["match_channels"], recipe_["positions_mm"],
                      chain};
    for (const std::string& parent : chain["joins"].texts())
      parts.emplace_back(FirstReleaseKeys(recipe_, parent).of_signal(task));
    for (const auto& [kind, step] : steps()) {
      if (kind != "epoch") parts.emplace_back(of_step(kind, step));
      if (contains(Strings{"noisy", "trials", "mirror", "windows"}, kind))
        parts.emplace_back(of_step("epoch", step_of_kind("epoch")));
    }
    const Value::Table& conditions = recipe_["conditions"].table();
    for (const auto& condition : conditions) {
      if (condition.value["task"].text() == task) parts.push_back(condition.value);
      if (parts.back()["sham_triggers"].integer() > 0) parts.push_back(recipe_["seed"]);
    }
    const bool has_ica = !step_of_kind("ica").is_null();
    if (!has_ica && step_of_kind("stimulus").is_null()) return hashed(parts);
    for (const auto& [name, potential] : recipe_["potentials"].table()) {
      const auto is_here = [&, names = potential["condition"]](const Value::Member& condition) {
        return condition.value["task"].text() == task && includes(names, condition.key);
      };
      if (!conditions.empty() && std::none_of(conditions.begin(), conditions.end(), is_here)) continue;
      const bool whole = has_ica && includes(potential["chain"], chain_);
      parts.emplace_back(Value::List{potential["condition"], members_of(potential["channel"].texts()),
                                     whole ? potential : potential["search_ms"].list()[0]});
    }
    return hashed(parts);
  }

  const Value& recipe_;
  std::string chain_;
};

}  // namespace

std::string first_release_key(const Value& recipe, const std::string& chain, const std::string& task,
                              const std::string& condition) {
  if (uses_later_sections(recipe)) return "";
  const Value as_it_was = without_later_keys(recipe);
  return FirstReleaseKeys(as_it_was, chain).of_condition(task, condition);
}

}  // namespace myelo
