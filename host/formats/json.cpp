#include "host/formats/json.hpp"

#include <cmath>
#include <nlohmann/json.hpp>

#include "host/formats/text.hpp"

namespace myelo {
namespace {

using Json = nlohmann::ordered_json;

Value from_json(const Json& json) {
  if (json.is_boolean()) return json.get<bool>();
  if (json.is_number()) return json.get<double>();
  if (json.is_string()) return json.get<std::string>();
  if (json.is_array()) {
    Value::List items;
    for (const Json& item : json) items.push_back(from_json(item));
    return items;
  }
  if (!json.is_object()) return {};
  Value::Table members;
  for (const auto& member : json.items()) members.push_back({member.key(), from_json(member.value())});
  return members;
}

Json to_json(const Value& value) {
  if (value.is_flag()) return value.flag();
  if (value.is_text()) return value.text();
  if (value.is_number()) {
    const double number = value.number();
    return number == std::floor(number) && std::abs(number) < 1e15 ? Json(value.integer()) : Json(number);
  }
  if (value.is_null()) return nullptr;
  Json json = value.is_list() ? Json::array() : Json::object();
  for (const Value& item : value.list()) json.push_back(to_json(item));
  for (const auto& [key, member] : value.table()) json[key] = to_json(member);
  return json;
}

// Replaces trailing commas by spaces, and checks the depth of nesting. Strings and comments are skipped.
std::string without_trailing_commas(std::string_view original, const std::string& name) {
  std::string text(original);
  std::size_t comma = std::string::npos;
  int depth = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (c == ' ' || c == '\n' || c == '\t') continue;
    if (c == '/' && text[i + 1] == '/') {
      i = std::min(text.size(), text.find('\n', i));
      continue;
    }
    if (c == '/' && text[i + 1] == '*') {
      i = std::min(text.size(), text.find("*/", i + 2)) + 1;
      continue;
    }
    if ((c == '[' || c == '{') && ++depth > limits::nesting) {
      fail("{}: nested deeper than the limit of {}; check that it is the right file", name, limits::nesting);
    }
    if (c == ']' || c == '}') {
      --depth;
      if (comma != std::string::npos) text[comma] = ' ';
    }
    comma = c == ',' ? i : std::string::npos;
    if (c != '"') continue;
    for (++i; i < text.size() && text[i] != '"'; ++i) i += text[i] == '\\' ? 1 : 0;
  }
  return text;
}

}  // namespace

Value parse_json(std::string_view text, const std::string& name) {
  try {
    return from_json(Json::parse(without_trailing_commas(text, name), nullptr, true, true));
  } catch (const Json::exception& error) {
    const std::string_view cause = error.what();
    fail("{}: not valid JSON: {}; correct the file", name,
         one_line(to_utf8(cause.substr(cause.find(' ') + 1, 300))));
  }
}

Value read_json(const Path& path, Notes& notes) {
  return parse_json(read_text(path, notes, limits::settings_bytes), path.filename().string());
}

std::string json_text(const Value& value, int indent) {
  return to_json(value).dump(indent, ' ', false, Json::error_handler_t::replace) + (indent < 0 ? "" : "\n");
}

}  // namespace myelo
