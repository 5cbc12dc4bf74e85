#include "host/formats/toml.hpp"

#include <toml++/toml.h>

#include <cmath>

#include "host/formats/json.hpp"
#include "host/support/limits.hpp"

namespace myelo {
namespace {

Value from_toml(const toml::node& node, const std::string& name, int depth) {
  if (depth > limits::nesting)
    fail<UsageError>("{}: nested deeper than the limit of {}; check that it is a recipe", name,
                     limits::nesting);
  if (const auto* flag = node.as_boolean()) return flag->get();
  if (const auto* whole = node.as_integer()) return Index{whole->get()};
  if (const auto* text = node.as_string()) return text->get();
  if (const auto* number = node.as_floating_point(); number != nullptr && std::isfinite(number->get()))
    return number->get();
  if (const auto* array = node.as_array()) {
    Value::List items;
    for (const toml::node& item : *array) items.push_back(from_toml(item, name, depth + 1));
    return items;
  }
  const auto* table = node.as_table();
  if (table == nullptr)
    fail<UsageError>("{} line {}: dates, inf and nan are not settings; write a number or quoted text", name,
                     node.source().begin.line);
  std::vector<const toml::key*> keys;
  for (const auto& member : *table) keys.push_back(&member.first);
  std::sort(keys.begin(), keys.end(),
            [](const toml::key* a, const toml::key* b) { return a->source().begin < b->source().begin; });
  Value::Table members;
  for (const toml::key* key : keys)
    members.push_back({std::string(key->str()), from_toml(*table->get(*key), name, depth + 1)});
  return members;
}

// A JSON string is also a valid TOML string, except that TOML requires DEL to be escaped.
std::string quoted_text(const std::string& text) {
  return replace_all(json_text(text, -1), "\x7f", "\\u007f");
}

std::string toml_key(const std::string& key) {
  const bool bare = !key.empty() && key.find_first_not_of(
                                        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_-") ==
                                        std::string::npos;
  return bare ? key : quoted_text(key);
}

void write_section(const Value& table, const std::string& path, std::string& text) {
  std::string lines;
  for (const auto& [key, value] : table.table()) {
    if (!value.is_table() && !value.is_null())
      lines += fmt::format("{} = {}\n", toml_key(key), toml_value(value));
  }
  if (!path.empty() && (!lines.empty() || table.table().empty())) text += fmt::format("\n[{}]\n", path);
  text += lines;
  for (const auto& [key, value] : table.table()) {
    if (value.is_table()) write_section(value, path + (path.empty() ? "" : ".") + toml_key(key), text);
  }
}

// Reads {a=b, c=[d,e]}, as it is left once a shell has taken the quotes away.
std::optional<Value> unquoted_table(std::string_view text) {
  if (!text.starts_with('{') || !text.ends_with('}') || text.find('{', 1) != std::string::npos)
    return std::nullopt;
  Value table = Value::Table();
  std::string member;
  for (const std::string& part : split(text.substr(1, text.size() - 2), ',')) {
    member += (member.empty() ? "" : ",") + part;
    if (std::ranges::count(member, '[') > std::ranges::count(member, ']')) continue;
    const std::size_t equals = member.find('=');
    if (equals == std::string::npos) return std::nullopt;
    const Value key = parse_typed(member.substr(0, equals));
    table.at(key.is_text() ? key.text() : trim(std::string_view(member).substr(0, equals))) =
        parse_typed(member.substr(equals + 1));
    member.clear();
  }
  return member.empty() ? std::optional(table) : std::nullopt;
}

}  // namespace

Value parse_toml(std::string_view text, const std::string& name) {
  Index line = 0;
  for (const std::string& content : split(text, '\n')) {
    ++line;
    // toml++ limits the nesting of brackets but not of dotted keys. It frees nested tables recursively, so a
    // very long dotted key would overflow the stack.
    if (std::count(content.begin(), content.end(), '.') > 2000)
      fail<UsageError>("{} line {}: too long; break it up", name, line);
  }
  try {
    return from_toml(toml::parse(text), name, 0);
  } catch (const toml::parse_error& error) {
    fail<UsageError>("{} line {}: {}; see `myelo recipes spinal-sep` for an example", name,
                     error.source().begin.line, one_line(error.description()));
  }
}

Value parse_typed(std::string_view text) {
  text = trim(text);
  try {
    const Value document = parse_toml(fmt::format("value = {}", text), "");
    if (document.table().size() == 1 && text.find('#') == std::string::npos) return document["value"];
    if (text.starts_with('"') || text.starts_with('\'') || text.ends_with("\"]")) return document["value"];
  } catch (const UsageError&) {  // not valid TOML, so it is treated as unquoted text below
  }
  if (const auto number = parse_number(text); number && text.find('.') != std::string::npos) return *number;
  if (const auto table = unquoted_table(text)) return *table;
  if (!text.starts_with('[') || !text.ends_with(']') || text.find('[', 1) != std::string::npos)
    return std::string(text);
  Value::List items;
  for (const std::string& item : split(text.substr(1, text.size() - 2), ','))
    items.push_back(parse_typed(item));
  return items;
}

std::string toml_value(const Value& value) {
  if (value.is_text()) return quoted_text(value.text());
  if (!value.is_list() && !value.is_table()) return json_text(value, -1);
  if (value.is_table() && value.table().empty()) return "{}";
  Strings parts;
  for (const Value& item : value.list()) parts.push_back(toml_value(item));
  for (const auto& [key, member] : value.table()) parts.push_back(toml_key(key) + " = " + toml_value(member));
  return value.is_list() ? "[" + join(parts, ", ") + "]" : "{ " + join(parts, ", ") + " }";
}

std::string toml_text(const Value& document) {
  std::string text;
  write_section(document, "", text);
  return text;
}

}  // namespace myelo
