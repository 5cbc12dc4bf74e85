#include "host/support/value.hpp"

#include <cmath>

namespace myelo {
namespace {

template <class T, class Variant>
const T& held_or_empty(const Variant& data) {
  static const T empty{};
  const T* held = std::get_if<T>(&data);
  return held != nullptr ? *held : empty;
}

}  // namespace

Value::Value() = default;
Value::Value(bool flag) : data_(flag) {}
Value::Value(int number) : data_(static_cast<double>(number)) {}
Value::Value(Index number) : data_(static_cast<double>(number)) {}
Value::Value(double number) {
  if (std::isfinite(number)) data_ = number;
}
Value::Value(const char* text) : data_(std::string(text)) {}
Value::Value(std::string text) : data_(std::move(text)) {}
Value::Value(List items) : data_(std::move(items)) {}
Value::Value(Table members) : data_(std::move(members)) {}
Value::Value(const Strings& items) : data_(List(items.begin(), items.end())) {}
Value::Value(const std::vector<double>& items) : data_(List(items.begin(), items.end())) {}
Value::Value(const Value& other) = default;
Value::Value(Value&& other) noexcept = default;
Value& Value::operator=(const Value& other) = default;
Value& Value::operator=(Value&& other) noexcept = default;
Value::~Value() = default;

bool Value::flag() const { return held_or_empty<bool>(data_); }
double Value::number() const { return is_number() ? std::get<double>(data_) : NAN; }
Index Value::integer() const { return std::abs(number()) < 9e18 ? std::llround(number()) : 0; }
const std::string& Value::text() const { return held_or_empty<std::string>(data_); }
const Value::List& Value::list() const { return held_or_empty<List>(data_); }
const Value::Table& Value::table() const { return held_or_empty<Table>(data_); }

Strings Value::texts() const {
  if (is_text()) return {text()};
  Strings items;
  for (const Value& item : list()) items.push_back(item.text());
  return items;
}

std::vector<double> Value::numbers() const {
  std::vector<double> items;
  for (const Value& item : list()) items.push_back(item.number());
  return items;
}

Strings Value::keys() const {
  Strings names;
  for (const Member& member : table()) names.push_back(member.key);
  return names;
}

const Value& Value::operator[](std::string_view key) const {
  static const Value null;
  for (const Member& member : table()) {
    if (member.key == key) return member.value;
  }
  return null;
}

Value& Value::at(std::string_view key) {
  if (!is_table()) data_ = Table();
  auto& members = std::get<Table>(data_);
  for (Member& member : members) {
    if (member.key == key) return member.value;
  }
  members.push_back({std::string(key), {}});
  return members.back().value;
}

void Value::erase(std::string_view key) {
  if (is_table())
    std::erase_if(std::get<Table>(data_), [&](const Member& member) { return member.key == key; });
}

void Value::push(Value item) {
  if (!is_list()) data_ = List();
  std::get<List>(data_).push_back(std::move(item));
}

bool Value::operator==(const Value& other) const { return data_ == other.data_; }

}  // namespace myelo
