// Every recipe key, declared once. Checking, defaults and the reference page all come from here.
#pragma once

#include "host/support/value.hpp"

namespace myelo {

enum class KeyType { flag, word, text, names, number, integer, pair };

struct Key {
  // "" at the top; "detection"; "conditions", "chains" or "potentials" for each of their tables; a kind of
  // step; or "analyses." and a kind of analysis.
  const char* section;
  const char* name;
  KeyType type;
  const char* fallback;  // as typed in TOML; null if the key must be given
  const char* unit;
  const char* help;
  Strings words{};  // accepted besides the type
  double least = -1e9;
  double most = 1e9;

  bool accepts(const Value& value) const;
  // Such as `"auto" or two ascending numbers`.
  std::string expectation() const;
};

const std::vector<Key>& recipe_keys();
const Strings& step_kinds();
const Strings& analysis_kinds();
// Those of a kind of step, with none last.
Strings step_methods(std::string_view kind);
// Markdown tables of all keys.
std::string keys_reference();

}  // namespace myelo
