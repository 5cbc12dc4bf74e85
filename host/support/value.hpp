// A dynamically typed tree of values, as JSON and TOML describe it: null, a boolean ("flag"), a number, a
// string ("text"), a list or a table. Using it keeps the JSON and TOML libraries out of our headers.
#pragma once

#include <string>
#include <variant>
#include <vector>

#include "host/support/strings.hpp"

namespace myelo {

class Value {
 public:
  struct Member;
  using List = std::vector<Value>;
  using Table = std::vector<Member>;  // in order of insertion

  Value();
  Value(bool flag);
  Value(int number);
  Value(Index number);
  Value(double number);  // NaN and infinity become null
  Value(const char* text);
  Value(std::string text);
  Value(List items);
  Value(Table members);
  Value(const Strings& items);
  Value(const std::vector<double>& items);
  Value(const Value& other);
  Value(Value&& other) noexcept;
  Value& operator=(const Value& other);
  Value& operator=(Value&& other) noexcept;
  ~Value();

  bool is_null() const { return data_.index() == 0; }
  bool is_flag() const { return data_.index() == 1; }
  bool is_number() const { return data_.index() == 2; }
  bool is_text() const { return data_.index() == 3; }
  bool is_list() const { return data_.index() == 4; }
  bool is_table() const { return data_.index() == 5; }

  // These accessors never throw: a value of another type reads as false, NaN, 0 or empty.
  bool flag() const;
  double number() const;
  Index integer() const;
  const std::string& text() const;
  const List& list() const;
  const Table& table() const;
  Strings texts() const;  // a single string counts as a list of one
  std::vector<double> numbers() const;
  Strings keys() const;

  // The table member named `key`, or a null value if there is none.
  const Value& operator[](std::string_view key) const;
  // The table member named `key`, which is added if it is missing. A value that is not a table first becomes
  // an empty table.
  Value& at(std::string_view key);
  void erase(std::string_view key);
  // Appends to the list. A value that is not a list first becomes an empty list.
  void push(Value item);

  bool operator==(const Value& other) const;

 private:
  std::variant<std::monostate, bool, double, std::string, List, Table> data_;
};

struct Value::Member {
  std::string key;
  Value value;
  bool operator==(const Member&) const = default;
};

}  // namespace myelo
