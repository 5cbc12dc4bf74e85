// Reads a recipe's TOML document and the --set arguments into typed settings, and checks each key and value.
#include "host/recipe/parser.hpp"

#include <algorithm>
#include <functional>
#include <memory>

#include "host/formats/text.hpp"
#include "host/formats/toml.hpp"
#include "host/recipe/analysis.hpp"
#include "host/recipe/channel_set.hpp"
#include "host/recipe/named.hpp"
#include "host/recipe/registry.hpp"
#include "host/recipe/settings.hpp"
#include "host/recipe/step.hpp"
#include "host/spatial/positions.hpp"
#include "host/support/error.hpp"
#include "host/support/field_types.hpp"
#include "host/support/fields.hpp"
#include "host/support/prose.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

const Strings sections{"detection", "groups",       "conditions", "chains",   "steps",    "potentials",
                       "analyses",  "positions_mm", "events",     "channels", "contrasts"};
// A step or a potential may have one of these names, and --set then means it.
const Strings yielding_sections{"events", "channels", "contrasts"};

// Turns a number, or the numbers in a list, into text. An event label such as 7 may be typed without quotes.
Value as_text(const Value& value) {
  if (value.is_number()) return toml_value(value);
  if (value.is_table()) {
    Value::Table members = value.table();
    for (Value::Member& member : members) member.value = as_text(member.value);
    return members;
  }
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

// The names of the steps that the chains list, followed by those that only have a table in [steps].
Strings step_names(const Value& document) {
  Strings names;
  for (const auto& chain : document["chains"].table()) {
    for (const std::string& name : as_text(chain.value["steps"]).texts()) add_once(names, name);
  }
  for (const std::string& name : document["steps"].keys()) add_once(names, name);
  return names;
}

template <class Base>
Strings kind_names(const std::vector<Kind<Base>>& kinds) {
  return distinct(kinds, [](const Kind<Base>& kind) { return std::string(kind.name); });
}

// Applies one KEY=VALUE to the document, and returns the key's full path, such as {"steps", "notch",
// "order"}. The user may leave out the leading "steps." or "potentials.".
Strings apply_change(const Registry& registry, Value& document, const std::string& change) {
  const std::size_t equals = change.find('=');
  if (equals == std::string::npos || equals == 0)
    fail<UsageError>("--set {}: write KEY=VALUE, as in --set cardiac.components=6", change);
  const std::string key(trim(change.substr(0, equals)));
  Strings path = split(key, '.');
  if (path.size() > 3 && !(path.size() == 4 && path[0] == "contrasts"))
    fail<UsageError>("--set {}: no key has more than three parts; see `myelo recipes --keys`", key);
  if (!contains(sections, path[0]) || contains(yielding_sections, path[0])) {
    Strings known = step_names(document);
    if (contains(known, path[0]) || contains(kind_names(registry.steps), path[0])) {
      path.insert(path.begin(), "steps");
    } else if (document["potentials"][path[0]].is_table()) {
      path.insert(path.begin(), "potentials");
    } else if (path.size() > 1 && !contains(sections, path[0])) {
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
  *place = parse_typed(change.substr(equals + 1));
  return path;
}

// Checks the value that the user gave, and stores it in the field. A null value keeps the default. Returns
// the value now in force.
Value read_field(const Field& field, Value value, const std::string& prefix) {
  if (value.is_null() && field.is_required)
    fail<UsageError>("{}{} is missing; give it {}", prefix, field.key, field.expectation());
  if (value.is_null()) return field.get();
  const FieldShape shape = field.shape == FieldShape::table ? field.item_shape : field.shape;
  if (shape == FieldShape::text || shape == FieldShape::names) value = as_text(value);
  if (!field.accepts(value)) {
    const std::string hint =
        value.is_text() && field.shape == FieldShape::word ? suggest(value.text(), field.words()) : "";
    fail<UsageError>("{}{} = {} is impossible: it must be {}{}", prefix, field.key, toml_value(value),
                     field.expectation(), hint.ends_with('?') ? "; " + hint : "");
  }
  if (field.holds_labels) {
    Strings labels = value.texts();
    for (std::string& label : labels) label = visible_text(label);
    if (labels != value.texts()) value = labels;
  }
  field.set(value);
  return value;
}

}  // namespace

// Fills in a recipe's typed members and its document. The document keeps each value as it was written, and
// has the defaults added.
class RecipeParser {
 public:
  RecipeParser(Value written, const Strings& changes, bool is_users_own, Recipe& recipe)
      : recipe_(recipe), written_(std::move(written)), is_users_own_(is_users_own) {
    for (const std::string& change : changes)
      recipe.given.changes.push_back({change, apply_change(recipe.registry(), written_, change)});
  }

  void parse() {
    if (written_["format_version"].number() > static_cast<double>(GeneralSettings().format_version))
      fail<UsageError>("it has format version {}, from a later release; update myelo",
                       written_["format_version"].number());
    document_ = read_table(static_cast<GeneralSettings&>(recipe_), written_, {}, sections);
    for (const std::string& section : sections) require_table(written_[section], section);
    document_.at("detection") = read_table(recipe_.detection, written_["detection"], {"detection"});
    for (const auto& [name, group] : written_["groups"].table()) read_group(name, group);
    recipe_.group_names = written_["groups"].keys();
    document_.at("events") = read_table(recipe_.events, written_["events"], {"events"});
    document_.at("channels") = read_table(recipe_.channel_edits, written_["channels"], {"channels"});
    read_section("conditions", recipe_.conditions, selectable_entities());
    for (auto& condition : recipe_.conditions) read_entities(condition);
    read_section("contrasts", recipe_.contrasts);
    read_section("chains", recipe_.chains);
    for (const std::string& name : step_names(written_)) read_step(name, written_["steps"][name]);
    read_section("potentials", recipe_.potentials);
    for (const auto& [name, analysis] : written_["analyses"].table()) {
      if (analysis.text() != "none") read_analysis(name, analysis);
    }
    for (const auto& [name, position] : written_["positions_mm"].table()) read_position(name, position);
  }

 private:
  // What stands before a key of this table in messages, such as "chains.esg.". A step's keys have no
  // "steps.".
  static std::string prefix_of(Strings path) {
    if (!path.empty() && path[0] == "steps") path.erase(path.begin());
    return path.empty() ? "" : join(path, ".") + ".";
  }

  // Reads the table `given` into `settings`, and returns the table with its defaults filled in. `other_keys`
  // are allowed in it, and left to the caller. `no_effect_because` is called once the values are read. It
  // returns why the whole table has no effect, or else "". The @groups of a table without effect are not
  // looked up.
  template <class Settings>
  Value read_table(Settings& settings, const Value& given, const Strings& path,
                   const Strings& other_keys = {},
                   const std::function<std::string()>& no_effect_because = nullptr) {
    const Fields fields = fields_of(settings);
    Strings known = fields.keys();
    known.insert(other_keys.size() > known.size() ? known.end() : known.begin(), other_keys.begin(),
                 other_keys.end());
    for (const std::string& key : given.keys()) {
      if (!contains(known, key))
        fail<UsageError>("unknown key \"{}{}\"; {}", prefix_of(path), key, suggest(key, known));
    }
    Value defaults;
    Value resolved = Value::Table();
    for (const Field& field : fields) {
      defaults.at(field.key) = field.get();
      resolved.at(field.key) = read_field(field, given[field.key], prefix_of(path));
    }
    const std::string unused_reason = no_effect_because ? no_effect_because() : "";
    // The fields are listed again, because whether one has an effect depends on the values just read.
    for (const Field& field : fields_of(settings)) {
      if (auto* channels = field.held<ChannelSet>(); channels != nullptr && unused_reason.empty())
        channels->expand(groups_);
      note_if_given(field, path, !(resolved[field.key] == defaults[field.key]), unused_reason);
    }
    return resolved;
  }

  // If the user gave this setting, notes the channels that it names, or that it has no effect. A recipe file
  // may spell out every default, so only its other values count as given. `unused_reason` says why the
  // setting's whole table has no effect, and is empty if the table is in use.
  void note_if_given(const Field& field, Strings path, bool differs_from_default,
                     const std::string& unused_reason) {
    const std::string key = prefix_of(path) + field.key;
    path.emplace_back(field.key);
    GivenSettings& given = recipe_.given;
    const bool is_changed = first_where(given.changes, [&](const KeyChange& change) {
                              return change.path == path || (differs_from_default && change.covers(path));
                            }) != nullptr;
    const bool turns_step_off = path.back() == "method" && field.get().text() == "none";
    if (turns_step_off || !(is_changed || (is_users_own_ && differs_from_default))) return;
    // A recipe file may give @groups to a step that is turned off, so that it is right once turned on.
    if (const auto* set = field.held<ChannelSet>();
        set != nullptr && !is_changed && !unused_reason.empty() &&
        std::ranges::all_of(set->texts(), [](const std::string& text) { return text.starts_with('@'); }))
      return;
    const std::string name = is_changed ? key : "the recipe's " + key;
    if (!unused_reason.empty()) {
      given.idle.push_back({name, unused_reason});
    } else if (!field.has_effect) {
      given.idle.push_back({name, fmt::format("it counts only {}", field.effect_condition)});
    } else if (const auto* channels = field.held<ChannelSet>()) {
      for (const std::string& text : channels->texts()) {
        if (text != "*" && !text.starts_with('@')) given.channels.push_back({key, text});
      }
    }
    // A recipe file serves every command, so there such a setting is no mistake.
    if (is_changed && !field.commands.empty())
      given.idle.push_back({name, "it counts only in " + list_in_words(field.commands), field.commands});
  }

  template <class Settings>
  void read_section(const std::string& section, NamedList<Settings>& list, const Strings& other_keys = {}) {
    for (const auto& [name, table] : written_[section].table()) {
      if (name.empty()) fail<UsageError>("a table in {} has an empty name; give it one", section);
      require_table(table, fmt::format("{}.{}", section, name));
      list.push_back({Settings(), name});
      document_.at(section).at(name) =
          read_table(static_cast<Settings&>(list.back()), table, {section, name}, other_keys);
    }
  }

  void read_entities(Named<ConditionSettings>& condition) {
    for (const std::string& key : selectable_entities()) {
      const Value& given = written_["conditions"][condition.name][key];
      if (given.is_null()) continue;
      Strings values;
      Fields fields;
      read_field(fields(key.c_str(), values), given, prefix_of({"conditions", condition.name}));
      for (std::string& value : values) value.erase(0, value.starts_with(key + "-") ? key.size() + 1 : 0);
      condition.entities.emplace_back(key, values);
      document_.at("conditions").at(condition.name).at(key) = values;
    }
  }

  void read_group(const std::string& name, const Value& given) {
    Strings names;
    Fields fields;
    // This field only serves to test whether a value is a name or a list of names.
    const Field& list = fields("", names);
    if (list.accepts(as_text(given))) {
      groups_.emplace_back(name, ChannelGroup{.members = as_text(given).texts()});
      document_.at("groups").at(name) = as_text(given).texts();
    } else if (given.keys() == Strings{"type"} && list.accepts(given["type"])) {
      groups_.emplace_back(name, ChannelGroup{.types = given["type"].texts()});
      document_.at("groups").at(name) = given;
    } else {
      fail<UsageError>("groups.{} = {} is impossible: it must be a list of channels or {{ type = \"EEG\" }}",
                       name, toml_value(given));
    }
  }

  void read_step(const std::string& name, const Value& given) {
    require_table(given, name);
    const Strings kinds = kind_names(recipe_.registry().steps);
    const std::string kind = given["kind"].is_null() ? name : as_text(given["kind"]).text();
    if (!contains(kinds, kind))
      fail<UsageError>("unknown step \"{}\"; {} (or give it a `kind`)", kind, suggest(kind, kinds));
    const std::shared_ptr<Step> step = recipe_.registry().steps[index_of(kinds, kind)].make(name);
    const bool is_listed =
        std::any_of(recipe_.chains.begin(), recipe_.chains.end(),
                    [&](const ChainSettings& chain) { return contains(chain.steps, name); });
    Value resolved = read_table(*step, given, {"steps", name}, {"kind"}, [&]() -> std::string {
      if (!is_listed) return "no chain lists that step";
      return step->is_on() ? "" : name + ".method is none";
    });
    for (const auto& [text, path] : recipe_.given.changes) {
      if (!is_listed && !recipe_.chains.empty() && path.size() == 3 && path[0] == "steps" && path[1] == name)
        fail<UsageError>("--set {}.{}: no chain has that step; add it to chains.{}.steps", name, path[2],
                         recipe_.chains[0].name);
    }
    if (kind != name) resolved.at("kind") = kind;
    document_.at("steps").at(name) = resolved;
    recipe_.all_steps_.push_back(step);
  }

  void read_analysis(const std::string& name, const Value& given) {
    require_table(given, "analyses." + name);
    const Strings kinds = kind_names(recipe_.registry().analyses);
    const std::string kind = as_text(given["kind"]).text();
    if (given["kind"].is_null()) {
      Strings others = written_["analyses"].keys();
      std::erase(others, name);
      const std::string hint = others.empty() ? "" : suggest(name, others);
      fail<UsageError>("analyses.{}.kind is missing; {}", name,
                       hint.ends_with('?') ? hint : "choose from " + join(kinds, ", "));
    }
    if (!contains(kinds, kind))
      fail<UsageError>("analyses.{}.kind = \"{}\" is impossible; {}", name, kind, suggest(kind, kinds));
    const std::shared_ptr<Analysis> analysis = recipe_.registry().analyses[index_of(kinds, kind)].make(name);
    Value::Table resolved = read_table(*analysis, given, {"analyses", name}, {"kind"}).table();
    resolved.insert(resolved.begin(), {"kind", kind});
    document_.at("analyses").at(name) = resolved;
    recipe_.analyses.push_back(analysis);
  }

  void read_position(const std::string& name, const Value& given) {
    const Value::List& items = given.list();
    if (items.size() != 3 || !std::all_of(items.begin(), items.end(), std::mem_fn(&Value::is_number)))
      fail<UsageError>(
          "positions_mm.{} = {} is impossible: it must be three numbers, rightwards, forwards and upwards",
          name, toml_value(given));
    recipe_.positions_mm.emplace_back(name,
                                      Position{items[0].number(), items[1].number(), items[2].number()});
    document_.at("positions_mm").at(name) = given;
  }

  Recipe& recipe_;
  Value& document_ = recipe_.document_;
  Value written_;
  bool is_users_own_;
  ByName<ChannelGroup> groups_;
};

void parse_recipe(Value written, const Strings& changes, bool is_users_own, Recipe& recipe) {
  RecipeParser(std::move(written), changes, is_users_own, recipe).parse();
}

}  // namespace myelo
