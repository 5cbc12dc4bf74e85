// A struct of settings or results lists its fields once:
//
//   struct FilterSettings {
//     Index order = 2;
//     void fields(Fields& field) { field("order", order, "The filter's order.").between(1, 8); }
//   };
//
// Parsing, checking, the reference pages and the JSON and TSV forms all follow from that list. A field's
// default is its member's initial value.
#pragma once

#include "host/support/field_types.hpp"

namespace myelo {

// The operations of one C++ type, on a member whose type is no longer known.
struct FieldType {
  FieldShape shape;
  Value (*get)(const void* member);
  void (*set)(void* member, const Value& value);
  Strings (*words)();  // of an enum
};

template <class T>
Strings enum_words() {
  if constexpr (WordEnum<T>) {
    return words_of(T{});
  } else if constexpr (requires(T held) { held.has_value(); }) {
    return enum_words<typename T::value_type>();
  } else {
    return {};
  }
}

template <class T>
inline constexpr FieldType field_type{
    Codec<T>::shape, [](const void* member) { return Codec<T>::to_value(*static_cast<const T*>(member)); },
    [](void* member, const Value& value) { *static_cast<T*>(member) = Codec<T>::from_value(value); },
    enum_words<T>};

// One member of one object, with all that is declared about it.
class Field {
 public:
  Field(const char* name, const char* meaning, void* member, const FieldType& type)
      : key(name), help(meaning), shape(type.shape), member_(member), type_(&type) {}

  // These declare more, and can be chained.

  // Needed only where the key has no part such as _ms, _hz, _uv, _mm or _percent.
  Field& in(const char* given_unit) { return declare(unit_, given_unit); }
  Field& between(double low, double high) { return at_least(low).declare(most, high); }
  Field& at_least(double low) { return declare(least, low); }
  // The user must give it.
  Field& required() { return declare(is_required, true); }
  // What users write for an optional that is empty, such as "auto" or "none".
  Field& or_word(const char* text) { return declare(empty_word_, text); }
  // One name, where the type could hold a list.
  Field& single() { return declare(shape, FieldShape::text); }
  // Its texts are event labels, which are matched by how they look.
  Field& of_labels() { return declare(holds_labels, true); }
  // A table whose keys the user chooses. `example` shows one, and `items` is the shape of each value.
  Field& table_of(FieldShape items, const char* example) {
    return declare(shape, FieldShape::table).declare(item_shape, items).declare(example_, example);
  }
  // A pair whose second number may be 0, for no upper end.
  Field& open_ended() { return declare(is_open_ended, true); }
  // Leaves out an enum's last word, which makes no sense here.
  Field& without_last_word() { return declare(drops_last_word_, true); }
  // The setting has an effect only if `applies`. `condition` says when that is, as in "for method = comb".
  Field& only(bool applies, const char* condition) {
    return declare(has_effect, applies).declare(effect_condition, condition);
  }
  // The setting has an effect only in these commands, such as "compare".
  Field& only_in(Strings names) { return declare(commands, std::move(names)); }
  // For results that are both stored and printed: the field is in only one of the two forms.
  Field& stored_only() { return declare(is_column, false); }
  Field& column_only() { return declare(is_stored, false); }

  Value get() const;
  void set(const Value& value) const;
  std::string unit() const;
  // What may be written in place of a number, a name or a pair.
  Strings words() const;
  bool accepts(const Value& value) const;
  // What it accepts, such as `"auto" or two ascending numbers`.
  std::string expectation() const;

  bool is_member(const void* member) const { return member_ == member; }
  // The member if it is a T, or an optional that holds one. Otherwise null.
  template <class T>
  T* held() const {
    if (type_ == &field_type<T>) return static_cast<T*>(member_);
    if (type_ != &field_type<std::optional<T>>) return nullptr;
    auto& optional = *static_cast<std::optional<T>*>(member_);
    return optional ? &*optional : nullptr;
  }

  static constexpr double unlimited = 1e9;

  const char* key;
  const char* help;
  FieldShape shape;
  FieldShape item_shape = FieldShape::other;  // of a table's values
  double least = -unlimited;
  double most = unlimited;
  bool is_required = false;
  bool is_open_ended = false;
  bool holds_labels = false;
  bool has_effect = true;
  const char* effect_condition = nullptr;
  Strings commands;  // empty if it counts in all
  bool is_column = true;
  bool is_stored = true;

 private:
  template <class T>
  Field& declare(T& property, T value) {
    property = std::move(value);
    return *this;
  }

  void* member_;
  const FieldType* type_;
  const char* unit_ = nullptr;
  const char* empty_word_ = nullptr;
  const char* example_ = nullptr;
  bool drops_last_word_ = false;
};

// Collects the fields of one object, which must outlive it.
class Fields : public std::vector<Field> {
 public:
  template <class T>
  Field& operator()(const char* key, T& member, const char* help = "") {
    return emplace_back(key, help, &member, field_type<T>);
  }

  Strings keys() const;
  // The keys and values of the fields that are stored, or of those that are columns of a table.
  Value::Table stored() const;
  Value::Table columns() const;
  // Sets the members from what stored() gave. One whose key is missing, as in an older file, stays as it is.
  void load(const Value& table) const;
};

template <class T>
concept HasFields = requires(T& object, Fields& fields) {
  object.fields(fields);
};

// For a const object, the fields are only to be read.
template <HasFields T>
Fields fields_of(const T& object) {
  Fields fields;
  const_cast<T&>(object).fields(fields);
  return fields;
}

template <HasFields T>
struct Codec<T> {
  static constexpr FieldShape shape = FieldShape::other;
  static Value to_value(const T& object) { return fields_of(object).stored(); }
  static T from_value(const Value& value) {
    T object{};
    fields_of(object).load(value);
    return object;
  }
};

template <class T>
Value to_value(const T& object) {
  return Codec<T>::to_value(object);
}

template <class T>
T from_value(const Value& value) {
  return Codec<T>::from_value(value);
}

// The keys and values of some of an object's members, as in `member_cells(row, row.condition, row.p)`.
template <HasFields T, class... Members>
Value::Table member_cells(const T& object, const Members&... members) {
  const Fields fields = fields_of(object);
  Value::Table cells;
  for (const void* member : {static_cast<const void*>(&members)...}) {
    for (const Field& field : fields) {
      if (field.is_member(member)) cells.push_back({field.key, field.get()});
    }
  }
  return cells;
}

}  // namespace myelo
