#include "host/recipe/recipe.hpp"

#include "host/formats/text.hpp"
#include "host/formats/toml.hpp"
#include "host/recipe/builtin.hpp"
#include "host/recipe/consistency.hpp"
#include "host/recipe/resolve.hpp"

namespace myelo {
namespace {

std::string recipe_text(const std::string& source, Notes& notes) {
  for (const BuiltinRecipe& recipe : builtin_recipes()) {
    if (source == recipe.name) return recipe.text;
  }
  if (!is_named(source))
    fail<UsageError>("\"{}\" is neither a built-in recipe nor a file; {}", source,
                     suggest(source, builtin_names()));
  try {
    return read_text(source, notes, limits::settings_bytes);
  } catch (const DataError& error) {
    throw UsageError(error.what());
  }
}

void expand_into(const Value& groups, const Strings& entries, Strings& open, Strings& seen,
                 Value::List& out) {
  for (const std::string& entry : entries) {
    if (!entry.starts_with('@')) {
      out.emplace_back(entry);
      continue;
    }
    const std::string name = entry.substr(1);
    const Value& group = groups[name];
    if (group.is_null())
      fail<UsageError>("there is no group \"{}\"; {}", entry, suggest(name, groups.keys()));
    if (contains(open, name) || size_of(open) > limits::nesting)
      fail<UsageError>("the group \"{}\" contains itself; remove the loop", entry);
    if (contains(seen, name)) continue;
    seen.push_back(name);
    if (group.is_table()) out.push_back(group);
    open.push_back(name);
    expand_into(groups, group.texts(), open, seen, out);
    open.pop_back();
  }
}

// A setting that cannot take effect is most likely a mistake.
void warn_if_idle(const Value& document, const Strings& path, Notes& notes) {
  if (path.size() != 3 || path[0] != "steps") return;
  const Value::Table& chains = document["chains"].table();
  if (std::none_of(chains.begin(), chains.end(),
                   [&](const auto& chain) { return contains(chain.value["steps"].texts(), path[1]); })) {
    fail<UsageError>("--set {}.{}: no chain has that step; add it to chains.{}.steps", path[1], path[2],
                     chains[0].key);
  }
  if (path[2] != "method" && document["steps"][path[1]]["method"].text() == "none") {
    notes.add("--set {0}.{1} has no effect while {0}.method is none", path[1], path[2]);
  }
}

}  // namespace

Strings channels_of(const Value& potential) {
  Strings entries;
  for (const char* key : {"channel", "reference", "ventral", "cca"}) {
    for (const std::string& entry : potential[key].texts()) entries.push_back(entry);
  }
  std::erase(entries, "none");
  return entries;
}

Index find_channel(const std::vector<Channel>& channels, std::string_view name) {
  std::vector<Index> similar;
  for (Index i = 0; i < size_of(channels); ++i) {
    if (channels[i].name == name) return i;
    if (channels[i].name.size() == name.size() && lower(channels[i].name) == lower(name))
      similar.push_back(i);
  }
  return similar.size() == 1 ? similar[0] : -1;
}

Recipe::Recipe(const std::string& source, const Strings& settings, Notes& notes) {
  Value document = parse_toml(recipe_text(source, notes), source);
  try {
    std::vector<Strings> paths;
    for (const std::string& setting : settings) paths.push_back(apply_setting(document, setting));
    document_ = with_defaults(document);
    check_consistency(*this);
    for (const Strings& path : paths) warn_if_idle(document_, path, notes);
  } catch (const UsageError& error) {
    fail<UsageError>("recipe {}: {}", source, error.what());
  }
}

std::string Recipe::toml() const { return toml_text(document_); }

std::vector<Step> Recipe::steps(const std::string& chain) const {
  std::vector<Step> active;
  for (const std::string& name : document_["chains"][chain]["steps"].texts()) {
    const Value& settings = document_["steps"][name];
    if (settings["method"].text() != "none") active.push_back({name, kind_of(name), settings});
  }
  return active;
}

std::string Recipe::kind_of(const std::string& step) const {
  const Value& kind = document_["steps"][step]["kind"];
  return kind.is_text() ? kind.text() : step;
}

std::optional<Step> Recipe::step(const std::string& chain, std::string_view kind) const {
  for (const Step& candidate : steps(chain)) {
    if (candidate.kind == kind) return candidate;
  }
  return std::nullopt;
}

Value Recipe::rate_hz(const std::string& chain) const {
  const Strings parents = document_["chains"][chain]["joins"].texts();
  const auto resample = step(parents.empty() ? chain : parents[0], "resample");
  if (!resample) return {};
  if ((*resample)["rate_hz"].is_number()) return (*resample)["rate_hz"];
  return document_["rate_hz"].is_number() ? document_["rate_hz"] : Value();
}

std::string Recipe::chain_of(const std::string& potential) const {
  const std::string& chain = document_["potentials"][potential]["chain"].text();
  return chain == "*" ? document_["chains"].keys()[0] : chain;
}

Strings Recipe::trainers(const std::string& chain, const std::string& condition) const {
  Strings found;
  for (const auto& [name, potential] : potentials(chain, condition)) {
    const std::string& trainer = potential["trained_on"].text();
    if (trainer != "none" && trainer != condition) add_once(found, trainer);
  }
  return found;
}

Value::Table Recipe::potentials(const std::string& chain, const std::string& condition) const {
  Value::Table found;
  for (const Value::Member& potential : document_["potentials"].table()) {
    if (is_among(potential.value["chain"], chain) && is_among(potential.value["condition"], condition))
      found.push_back(potential);
  }
  return found;
}

Value::List Recipe::expand(const Strings& entries) const {
  Strings open;
  Strings seen;
  Value::List expanded;
  expand_into(document_["groups"], entries, open, seen, expanded);
  return expanded;
}

ChannelSelection Recipe::select(const Strings& entries, const std::vector<Channel>& channels) const {
  ChannelSelection selection;
  const auto add = [&](Index channel) {
    if (!contains(selection.found, channel)) selection.found.push_back(channel);
  };
  for (const Value& entry : expand(entries)) {
    if (entry.text() == "*") {
      for (Index i = 0; i < size_of(channels); ++i) add(i);
    } else if (entry.is_text()) {
      const Index channel = find_channel(channels, entry.text());
      channel >= 0 ? add(channel) : add_once(selection.absent, entry.text());
    }
    for (const std::string& type : entry["type"].texts()) {
      for (Index i = 0; i < size_of(channels); ++i) {
        if (channels[i].type == upper(type)) add(i);
      }
    }
  }
  return selection;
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
