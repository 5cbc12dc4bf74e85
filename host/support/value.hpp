// A tree of settings or results: what JSON and TOML both describe. It keeps their parsers out of headers.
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
  Value(double number);  // not finite: null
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

  // A value of another type reads as false, NaN or empty.
  bool flag() const;
  double number() const;
  Index integer() const;
  const std::string& text() const;
  const List& list() const;
  const Table& table() const;
  Strings texts() const;  // a lone text counts as a list of one
  std::vector<double> numbers() const;
  Strings keys() const;

  // Null if absent.
  const Value& operator[](std::string_view key) const;
  // Makes this a table, and the member, if need be.
  Value& at(std::string_view key);
  void erase(std::string_view key);
  // Makes this a list if need be.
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
