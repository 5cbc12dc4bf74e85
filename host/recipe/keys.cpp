#include "host/recipe/keys.hpp"

#include <fmt/core.h>

#include <cmath>
#include <functional>

namespace myelo {

const Strings& step_kinds() {
  static const Strings kinds = [] {
    Strings found;
    for (const Key& key : recipe_keys()) {
      if (std::string_view(key.name) == "method") found.emplace_back(key.section);
    }
    return found;
  }();
  return kinds;
}

Strings step_methods(std::string_view kind) {
  for (const Key& key : recipe_keys()) {
    if (key.section == kind && std::string_view(key.name) == "method") return key.words;
  }
  return {};
}

const Strings& analysis_kinds() {
  static const Strings kinds = [] {
    Strings found;
    for (const Key& key : recipe_keys()) {
      if (const Strings parts = split(key.section, '.'); parts.size() == 2) add_once(found, parts[1]);
    }
    return found;
  }();
  return kinds;
}

bool Key::accepts(const Value& value) const {
  if (value.is_text() && contains(words, value.text())) return true;
  const auto in_range = [&](const Value& item) { return item.number() >= least && item.number() <= most; };
  const Value::List& items = value.list();
  switch (type) {
    case KeyType::flag:
      return value.is_flag();
    case KeyType::text:
      return value.is_text();
    case KeyType::names:
      return value.is_text() ||
             (value.is_list() && std::all_of(items.begin(), items.end(), std::mem_fn(&Value::is_text)));
    case KeyType::number:
      return in_range(value);
    case KeyType::integer:
      return in_range(value) && value.number() == std::floor(value.number());
    case KeyType::pair: {
      if (items.size() != 2 || !in_range(items[0]) || !in_range(items[1])) return false;
      const bool high_pass =
          std::string_view(section) == "bandpass" && items[0].number() > 0 && items[1].number() == 0;
      return items[0].number() < items[1].number() || high_pass;
    }
    default:
      return false;
  }
}

std::string Key::expectation() const {
  Strings options;
  for (const std::string& word : words) options.push_back('"' + word + '"');
  const std::string range = least == -1e9 ? ""
                            : most >= 1e9 ? fmt::format(" from {:g}", least)
                                          : fmt::format(" from {:g} to {:g}", least, most);
  if (type == KeyType::flag) options.emplace_back("true or false");
  if (type == KeyType::text) options.emplace_back("text");
  if (type == KeyType::names) options.emplace_back("a name or a list of names");
  if (type == KeyType::number) options.push_back("a number" + range);
  if (type == KeyType::integer) options.push_back("a whole number" + range);
  if (type == KeyType::pair) options.push_back("two ascending numbers" + range);
  return join(options, " or ");
}

std::string keys_reference() {
  std::string text;
  const char* section = nullptr;
  for (const Key& key : recipe_keys()) {
    if (section == nullptr || std::string_view(section) != key.section) {
      section = key.section;
      const std::string name = section;
      const std::string title = name.empty()                   ? "Top level"
                                : contains(step_kinds(), name) ? "Step `" + name + "`"
                                : name.starts_with("analyses.")
                                    ? "`[analyses.NAME]` with `kind = \"" + split(name, '.')[1] + "\"`"
                                : name == "detection" ? "`[detection]`"
                                                      : "`[" + name + ".NAME]`";
      text += fmt::format("{}## {}\n\n| key | default | unit | values | meaning |\n|---|---|---|---|---|\n",
                          text.empty() ? "" : "\n", title);
    }
    text += fmt::format("| `{}` | {} | {} | {} | {} |\n", key.name,
                        key.fallback != nullptr ? fmt::format("`{}`", key.fallback) : "required", key.unit,
                        key.expectation(), key.help);
  }
  return text;
}

}  // namespace myelo
