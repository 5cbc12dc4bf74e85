// Loads a recipe from a file or from the built-in ones, and answers questions about its chains and
// potentials.
#include "host/recipe/recipe.hpp"

#include <map>
#include "host/formats/text.hpp"
#include "host/recipe/builtin.hpp"
#include "host/recipe/consistency.hpp"
#include "host/recipe/parser.hpp"
#include "host/support/files.hpp"
#include "host/support/limits.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

std::string recipe_text(const std::string& source, Notes& notes) {
  for (const BuiltinRecipe& recipe : builtin_recipes()) {
    if (source == recipe.name) return recipe.text;
  }
  if (!path_exists(source))
    fail<UsageError>("\"{}\" is neither a built-in recipe nor a file; {}", source,
                     suggest(source, builtin_names()));
  try {
    return read_text(source, notes, limits::settings_bytes);
  } catch (const DataError& error) {
    throw UsageError(error.what());
  }
}

}  // namespace

Recipe::Recipe(const Registry& registry, const std::string& source, const Strings& changes, Notes& notes)
    : registry_(&registry) {
  const Value written = parse_toml(recipe_text(source, notes), source);
  try {
    parse_recipe(written, changes, !contains(builtin_names(), source), *this);
    check_consistency(*this);
    for (IdleSetting& setting : idle_in_whole_recipe(*this)) given.idle.push_back(std::move(setting));
  } catch (const UsageError& error) {
    fail<UsageError>("recipe {}: {}", source, error.what());
  }
  // MNE-Python counts in seconds, and no potential comes within a millisecond.
  const auto seems_in_seconds = [](Span window) { return window.first_ms >= -1 && window.last_ms <= 1; };
  for (const auto& potential : potentials) {
    if (seems_in_seconds(potential.search_ms) || (potential.mean_ms && seems_in_seconds(*potential.mean_ms)))
      notes.add(
          "potentials.{} has a window within 1 ms of the stimulus; its times are milliseconds, not seconds",
          potential.name);
  }
}

std::shared_ptr<const Recipe> Recipe::stored(const Registry& registry, const std::string& text) {
  thread_local std::map<std::string, std::shared_ptr<const Recipe>> parsed;
  const auto [entry, is_new] = parsed.try_emplace(text);
  if (!is_new || text.empty()) return entry->second;
  try {
    Recipe recipe(registry);
    parse_recipe(parse_toml(text, "a stored recipe"), {}, true, recipe);
    check_consistency(recipe);
    entry->second = std::make_shared<const Recipe>(std::move(recipe));
  } catch (const UsageError&) {  // as one from a later release may be
  }
  return entry->second;
}

Steps Recipe::listed_steps(const std::string& chain) const {
  Steps listed;
  for (const std::string& step_name : chains.named(chain).steps)
    listed.push_back(*first_where(all_steps_, [&](const auto& step) { return step->name == step_name; }));
  return listed;
}

Steps Recipe::steps(const std::string& chain) const {
  return rows_where(listed_steps(chain), [](const auto& step) { return step->is_on(); });
}

std::optional<Named<EpochSettings>> Recipe::epochs(const std::string& chain) const {
  for (const auto& step : steps(chain)) {
    if (const auto settings = step->epoch_settings()) return Named<EpochSettings>{*settings, step->name};
  }
  return std::nullopt;
}

std::optional<double> Recipe::working_rate_hz(const std::string& chain) const {
  const Strings& parents = chains.named(chain).joins;
  for (const auto& step : steps(parents.empty() ? chain : parents[0])) {
    if (const auto wanted_hz = step->working_rate_hz(rate_hz)) return wanted_hz;
  }
  return std::nullopt;
}

const std::string& Recipe::chain_of(const PotentialSettings& potential) const {
  return potential.chain ? *potential.chain : chains.front().name;
}

NamedList<PotentialSettings> Recipe::potentials_in(const std::string& chain,
                                                   const std::string& condition) const {
  return {rows_where(potentials, [&](const Potential& potential) {
    return chain_of(potential) == chain && is_among(potential.condition, condition);
  })};
}

Strings Recipe::training_conditions(const std::string& chain, const std::string& condition) const {
  Strings found;
  for (const Potential& potential : potentials_in(chain, condition)) {
    if (potential.is_trained_elsewhere(condition)) add_once(found, *potential.trained_on);
  }
  return found;
}

Strings Recipe::groups_of_eeg() const {
  return rows_where(group_names, [&](const std::string& group) {
    return document_["groups"][group]["type"].texts() == Strings{"EEG"};
  });
}

ByName<double> Recipe::weights_of(const std::string& contrast_name) const {
  ByName<double> flat;
  const auto* contrast = contrasts.find(contrast_name);
  if (contrast == nullptr) return flat;
  for (const auto& [member, weight] : contrast->weights) {
    for (const auto& [condition, share] :
         contrasts.find(member) != nullptr ? weights_of(member) : ByName<double>{{member, 1}}) {
      auto known = std::ranges::find(flat, condition, &ByName<double>::value_type::first);
      if (known == flat.end()) known = flat.emplace(known, condition, 0);
      known->second += weight * share;
    }
  }
  std::erase_if(flat, [](const auto& entry) { return entry.second == 0; });
  return flat;
}

Strings Recipe::condition_names() const {
  Strings names = conditions.names();
  for (const auto& contrast : contrasts) names.push_back(contrast.name);
  return names;
}

NameFilter Recipe::conditions_behind(const PotentialSettings& potential) const {
  NameFilter names = potential.condition;
  for (const std::string& measured : potential.condition.value_or(Strings())) {
    for (const auto& [member, weight] : weights_of(measured)) add_once(*names, member);
  }
  return names;
}

Strings builtin_names() {
  Strings names;
  for (const BuiltinRecipe& recipe : builtin_recipes()) names.emplace_back(recipe.name);
  return names;
}

std::string recipe_for(const Value& description) {
  const std::string doi = lower(description["DatasetDOI"].text());
  for (const BuiltinRecipe& recipe : builtin_recipes()) {
    for (const std::string& accession : parse_toml(recipe.text, recipe.name)["datasets"].texts()) {
      if (doi.find(accession) != std::string::npos) return recipe.name;
    }
    for (const Value& generator : description["GeneratedBy"].list()) {
      if (generator["Name"].text() == "myelo simulate" && generator["Recipe"].text() == recipe.name)
        return recipe.name;
    }
  }
  return "";
}

Value published_for(const std::string& doi) {
  const std::string name = recipe_for(Value::Table{{"DatasetDOI", doi}});
  for (const BuiltinRecipe& figures : builtin_published()) {
    if (name == figures.name) return parse_toml(figures.text, figures.name);
  }
  return {};
}

}  // namespace myelo
