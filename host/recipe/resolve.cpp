#include "host/recipe/resolve.hpp"

#include "host/formats/toml.hpp"
#include "host/recipe/keys.hpp"

namespace myelo {
namespace {

const Strings sections{"detection", "groups",     "conditions", "chains",
                       "steps",     "potentials", "analyses",   "positions_mm"};

// Labels such as 7 are text, however they were typed.
Value as_text(const Value& value) {
  if (value.is_number()) return toml_value(value);
  if (!value.is_list()) return value;
  Value::List items;
  for (const Value& item : value.list()) items.push_back(as_text(item));
  return items;
}

void require_table(const Value& value, const std::string& path) {
  if (!value.is_table() && !value.is_null())
    fail<UsageError>("{} = {} must be a table; set one of its keys, as in {}.KEY=VALUE", path,
                     toml_value(value), path);
}

// `prefix` is how a user addresses the table; `others` are keys that the caller deals with.
Value resolve_table(const Value& given, std::string_view section, const std::string& prefix,
                    const Strings& others = {}) {
  Strings known = others;
  for (const Key& key : recipe_keys()) {
    if (key.section == section) known.emplace_back(key.name);
  }
  for (const std::string& name : given.keys()) {
    if (!contains(known, name))
      fail<UsageError>("unknown key \"{}{}\"; {}", prefix, name, suggest(name, known));
  }
  Value resolved = Value::Table();
  for (const Key& key : recipe_keys()) {
    if (key.section != section) continue;
    Value value = given[key.name];
    if (value.is_null() && key.fallback == nullptr)
      fail<UsageError>("{}{} is missing; give it {}", prefix, key.name, key.expectation());
    if (value.is_null()) value = parse_typed(key.fallback);
    if (key.type == KeyType::text || key.type == KeyType::names) value = as_text(value);
    if (!key.accepts(value)) {
      const std::string hint =
          value.is_text() && key.type == KeyType::word ? suggest(value.text(), key.words) : "";
      fail<UsageError>("{}{} = {} is impossible: it must be {}{}", prefix, key.name, toml_value(value),
                       key.expectation(), hint.ends_with('?') ? "; " + hint : "");
    }
    resolved.at(key.name) = value;
  }
  return resolved;
}

Value resolve_group(const std::string& name, const Value& group) {
  const Key names{"", "", KeyType::names, nullptr, "", ""};
  if (names.accepts(as_text(group))) return as_text(group).texts();
  if (group.keys() == Strings{"type"} && names.accepts(group["type"])) return group;
  fail<UsageError>("groups.{} = {} is impossible: it must be a list of channels or {{ type = \"EEG\" }}",
                   name, toml_value(group));
}

Value resolve_step(const std::string& name, const Value& given) {
  require_table(given, name);
  const std::string kind = given["kind"].is_null() ? name : given["kind"].text();
  if (!contains(step_kinds(), kind))
    fail<UsageError>("unknown step \"{}\"; {} (or give it a `kind`)", kind, suggest(kind, step_kinds()));
  Value step = resolve_table(given, kind, name + ".", {"kind"});
  if (kind != name) step.at("kind") = kind;
  return step;
}

Value resolve_analysis(const std::string& name, const Value& given) {
  const std::string path = "analyses." + name;
  require_table(given, path);
  const std::string& kind = given["kind"].text();
  if (!contains(analysis_kinds(), kind))
    fail<UsageError>("{}.kind = \"{}\" is impossible; {}", path, kind, suggest(kind, analysis_kinds()));
  Value analysis = Value::Table{{"kind", kind}};
  const Value settings = resolve_table(given, "analyses." + kind, path + ".", {"kind"});
  for (const auto& [key, value] : settings.table()) analysis.at(key) = value;
  return analysis;
}

Value resolve_position(const std::string& name, const Value& given) {
  const Value::List& items = given.list();
  if (items.size() != 3 || !std::all_of(items.begin(), items.end(), std::mem_fn(&Value::is_number)))
    fail<UsageError>(
        "positions_mm.{} = {} is impossible: it must be three numbers, rightwards, forwards and upwards",
        name, toml_value(given));
  return given;
}

Strings step_names(const Value& document) {
  Strings names;
  for (const auto& chain : document["chains"].table()) {
    for (const std::string& name : chain.value["steps"].texts()) add_once(names, name);
  }
  for (const std::string& name : document["steps"].keys()) add_once(names, name);
  return names;
}

}  // namespace

Strings apply_setting(Value& document, const std::string& setting) {
  const std::size_t equals = setting.find('=');
  if (equals == std::string::npos || equals == 0)
    fail<UsageError>("--set {}: write KEY=VALUE, as in --set cardiac.components=6", setting);
  const std::string key(trim(setting.substr(0, equals)));
  Strings path = split(key, '.');
  if (path.size() > 3)
    fail<UsageError>("--set {}: no key has more than three parts; see `myelo recipes --keys`", key);
  if (!contains(sections, path[0])) {
    Strings known = step_names(document);
    if (contains(known, path[0]) || contains(step_kinds(), path[0])) {
      path.insert(path.begin(), "steps");
    } else if (document["potentials"][path[0]].is_table()) {
      path.insert(path.begin(), "potentials");
    } else if (path.size() > 1) {
      known.insert(known.end(), sections.begin(), sections.end());
      fail<UsageError>("unknown key \"{}\": there is no step or section \"{}\"; {}", key, path[0],
                       suggest(path[0], known));
    }
  }
  Value* place = &document;
  for (const std::string& part : path) {
    if (!place->is_table() && !place->is_null())
      fail<UsageError>("--set {}: \"{}\" lies inside a value, not a table; set that value whole", key, part);
    place = &place->at(part);
  }
  *place = parse_typed(setting.substr(equals + 1));
  return path;
}

Value with_defaults(const Value& document) {
  if (document["format_version"].number() > 1)
    fail<UsageError>("it has format version {}, from a later release; update myelo",
                     document["format_version"].number());
  Value resolved = resolve_table(document, "", "", sections);
  for (const std::string& section : sections) require_table(document[section], section);
  resolved.at("detection") = resolve_table(document["detection"], "detection", "detection.");
  for (const auto& [name, group] : document["groups"].table())
    resolved.at("groups").at(name) = resolve_group(name, group);
  const auto resolve_each = [&](const std::string& section) {
    for (const auto& [name, table] : document[section].table()) {
      const std::string path = fmt::format("{}.{}", section, name);
      if (name.empty()) fail<UsageError>("a table in {} has an empty name; give it one", section);
      require_table(table, path);
      resolved.at(section).at(name) = resolve_table(table, section, path + ".");
    }
  };
  resolve_each("conditions");
  resolve_each("chains");
  for (const std::string& name : step_names(document))
    resolved.at("steps").at(name) = resolve_step(name, document["steps"][name]);
  resolve_each("potentials");
  for (const auto& [name, analysis] : document["analyses"].table()) {
    if (analysis.text() != "none") resolved.at("analyses").at(name) = resolve_analysis(name, analysis);
  }
  for (const auto& [name, position] : document["positions_mm"].table())
    resolved.at("positions_mm").at(name) = resolve_position(name, position);
  return resolved;
}

}  // namespace myelo
