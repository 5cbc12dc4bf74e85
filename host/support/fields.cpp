#include "host/support/fields.hpp"

#include <fmt/format.h>

#include <functional>

namespace myelo {

Value Field::get() const {
  Value value = type_->get(member_);
  if (value.is_null() && empty_word_ != nullptr) return empty_word_;
  return value;
}

void Field::set(const Value& value) const {
  const bool is_empty = empty_word_ != nullptr && value.is_text() && value.text() == empty_word_;
  type_->set(member_, is_empty ? Value() : value);
}

std::string Field::unit() const {
  if (unit_ != nullptr) return unit_;
  const Strings parts = split(key, '_');
  for (const auto& [part, name] :
       {std::pair{"ms", "ms"}, {"hz", "Hz"}, {"uv", "µV"}, {"mm", "mm"}, {"percent", "%"}}) {
    if (contains(parts, part)) return name;
  }
  return "";
}

Strings Field::words() const {
  Strings all = type_->words();
  if (drops_last_word_) all.pop_back();
  if (empty_word_ != nullptr) all.emplace_back(empty_word_);
  return all;
}

bool Field::accepts(const Value& value) const {
  if (value.is_text() && contains(words(), value.text())) return true;
  const auto in_range = [&](const Value& item) { return item.number() >= least && item.number() <= most; };
  const Value::List& items = value.list();
  switch (shape) {
    case FieldShape::flag:
      return value.is_flag();
    case FieldShape::text:
      return value.is_text();
    case FieldShape::names:
      return value.is_text() ||
             (value.is_list() && std::all_of(items.begin(), items.end(), std::mem_fn(&Value::is_text)));
    case FieldShape::number:
      return in_range(value);
    case FieldShape::integer:
      return in_range(value) && value.number() == std::floor(value.number());
    case FieldShape::pair: {
      if (items.size() != 2 || !in_range(items[0]) || !in_range(items[1])) return false;
      const bool has_no_upper_end = is_open_ended && items[0].number() > 0 && items[1].number() == 0;
      return items[0].number() < items[1].number() || has_no_upper_end;
    }
    case FieldShape::table: {
      Field item = *this;
      item.shape = item_shape;
      return value.is_table() && std::ranges::all_of(value.table(), [&](const auto& member) {
               return item.accepts(member.value);
             });
    }
    default:
      return false;
  }
}

std::string Field::expectation() const {
  Strings options;
  const bool is_any_text = shape == FieldShape::text || shape == FieldShape::names;
  for (const std::string& text : is_any_text ? Strings() : words()) options.push_back('"' + text + '"');
  std::string range;
  if (least > -unlimited) range = fmt::format(" from {:g}", least);
  if (least > -unlimited && most < unlimited) range += fmt::format(" to {:g}", most);
  if (shape == FieldShape::flag) options.emplace_back("true or false");
  if (shape == FieldShape::text) options.emplace_back("text");
  if (shape == FieldShape::names) options.emplace_back("a name or a list of names");
  if (shape == FieldShape::number) options.push_back("a number" + range);
  if (shape == FieldShape::integer) options.push_back("a whole number" + range);
  if (shape == FieldShape::pair) options.push_back("two ascending numbers" + range);
  if (shape == FieldShape::table) options.push_back(fmt::format("a table such as {}", example_));
  return join(options, " or ");
}

Strings Fields::keys() const {
  Strings all;
  for (const Field& field : *this) all.emplace_back(field.key);
  return all;
}

Value::Table Fields::stored() const {
  Value::Table table;
  for (const Field& field : *this) {
    if (field.is_stored) table.push_back({field.key, field.get()});
  }
  return table;
}

Value::Table Fields::columns() const {
  Value::Table table;
  for (const Field& field : *this) {
    if (field.is_column) table.push_back({field.key, field.get()});
  }
  return table;
}

void Fields::load(const Value& table) const {
  for (const auto& [key, value] : table.table()) {
    const auto field =
        std::find_if(begin(), end(), [&name = key](const Field& each) { return name == each.key; });
    if (field != end()) field->set(value);
  }
}

}  // namespace myelo
