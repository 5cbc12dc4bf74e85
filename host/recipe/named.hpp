// Settings together with the name that they have in a recipe, such as N13 for [potentials.N13].
#pragma once

#include <optional>

#include "host/support/cache_key.hpp"
#include "host/support/error.hpp"
#include "host/support/rows.hpp"

namespace myelo {

template <class Settings>
struct Named : Settings {
  std::string name;

  void add_to(CacheKey& key) const { key.add(name, static_cast<const Settings&>(*this)); }
};

// The named tables of one section, such as [potentials], in the recipe's order.
template <class Settings>
struct NamedList : std::vector<Named<Settings>> {
  // Null if no item has this name.
  const Named<Settings>* find(std::string_view name) const {
    return first_where(*this, [&](const Named<Settings>& item) { return item.name == name; });
  }
  // Like find(), but throws if no item has this name. It is meant for names that have been checked already.
  const Named<Settings>& named(std::string_view name) const {
    const Named<Settings>* found = find(name);
    if (found == nullptr) fail("the recipe has nothing called \"{}\"", name);
    return *found;
  }
  Strings names() const { return distinct(*this, &Named<Settings>::name); }
};

// A list of accepted names. std::nullopt accepts every name, which a recipe writes as "*".
using NameFilter = std::optional<Strings>;

inline bool is_among(const NameFilter& names, const std::string& name) {
  return !names || contains(*names, name);
}

}  // namespace myelo
