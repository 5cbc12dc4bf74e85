// How each C++ type that a field may have turns into a Value, and back.
#pragma once

#include <optional>
#include <utility>

#include "host/support/numeric.hpp"
#include "host/support/value.hpp"

namespace myelo {

// An enum that users see has a function `Strings words_of(Enum)`, with a word for each enumerator in order.
template <class T>
concept WordEnum = std::is_enum_v<T> && requires(T value) {
  words_of(value);
};

template <WordEnum Enum>
const std::string& word(Enum value) {
  static const Strings words = words_of(Enum{});
  return words.at(static_cast<std::size_t>(value));
}

template <WordEnum Enum>
std::optional<Enum> parse_word(std::string_view text) {
  const Index place = index_of(words_of(Enum{}), text);
  return place < 0 ? std::nullopt : std::optional(static_cast<Enum>(place));
}

// What a user has to write for a field. `other` occurs in stored results alone.
enum class FieldShape { flag, word, text, names, number, integer, pair, table, other };

// Has a `shape`, and the functions `Value to_value(const T&)` and `T from_value(const Value&)`.
template <class T>
struct Codec;

template <>
struct Codec<bool> {
  static constexpr FieldShape shape = FieldShape::flag;
  static Value to_value(bool flag) { return flag; }
  static bool from_value(const Value& value) { return value.flag(); }
};

// NaN stands for a missing number, and is written as null or n/a.
template <>
struct Codec<double> {
  static constexpr FieldShape shape = FieldShape::number;
  static Value to_value(double number) { return number; }
  static double from_value(const Value& value) { return value.number(); }
};

template <class T>
requires(std::is_integral_v<T> || std::is_enum_v<T>) && (!WordEnum<T>)struct Codec<T> {
  static constexpr FieldShape shape = FieldShape::integer;
  static Value to_value(T number) { return static_cast<Index>(number); }
  static T from_value(const Value& value) { return static_cast<T>(value.integer()); }
};

template <>
struct Codec<std::string> {
  static constexpr FieldShape shape = FieldShape::text;
  static Value to_value(const std::string& text) { return text; }
  static std::string from_value(const Value& value) { return value.text(); }
};

template <>
struct Codec<Strings> {
  static constexpr FieldShape shape = FieldShape::names;
  static Value to_value(const Strings& names) { return names; }
  static Strings from_value(const Value& value) { return value.texts(); }
};

template <WordEnum Enum>
struct Codec<Enum> {
  static constexpr FieldShape shape = FieldShape::word;
  static Value to_value(Enum value) { return word(value); }
  static Enum from_value(const Value& value) { return parse_word<Enum>(value.text()).value_or(Enum{}); }
};

// For a struct of two numbers, written as [low, high].
template <class Pair>
struct PairCodec {
  static constexpr FieldShape shape = FieldShape::pair;
  static Value to_value(const Pair& pair) {
    const auto& [low, high] = pair;
    return std::vector{low, high};
  }
  static Pair from_value(const Value& value) { return {value.numbers().at(0), value.numbers().at(1)}; }
};

// Two ascending numbers that are neither times nor frequencies.
struct Interval {
  double low = 0;
  double high = 0;
};

template <>
struct Codec<Interval> : PairCodec<Interval> {};
template <>
struct Codec<Span> : PairCodec<Span> {};

template <class T>
struct Codec<std::optional<T>> {
  static constexpr FieldShape shape = Codec<T>::shape;
  static Value to_value(const std::optional<T>& held) { return held ? Codec<T>::to_value(*held) : Value(); }
  static std::optional<T> from_value(const Value& value) {
    return value.is_null() ? std::nullopt : std::optional(Codec<T>::from_value(value));
  }
};

template <class T>
struct Codec<std::vector<T>> {
  static constexpr FieldShape shape = FieldShape::other;
  static Value to_value(const std::vector<T>& items) {
    Value::List list;
    for (const T& item : items) list.push_back(Codec<T>::to_value(item));
    return list;
  }
  static std::vector<T> from_value(const Value& value) {
    std::vector<T> items;
    for (const Value& item : value.list()) items.push_back(Codec<T>::from_value(item));
    return items;
  }
};

// Values under names that come from the data, such as those of channels or files, in the order of insertion.
template <class T>
using ByName = std::vector<std::pair<std::string, T>>;

template <class T>
struct Codec<ByName<T>> {
  static constexpr FieldShape shape = FieldShape::other;
  static Value to_value(const ByName<T>& items) {
    Value::Table table;
    for (const auto& [name, item] : items) table.push_back({name, Codec<T>::to_value(item)});
    return table;
  }
  static ByName<T> from_value(const Value& value) {
    ByName<T> items;
    for (const auto& [name, item] : value.table()) items.emplace_back(name, Codec<T>::from_value(item));
    return items;
  }
};

}  // namespace myelo
