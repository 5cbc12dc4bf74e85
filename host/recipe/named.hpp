// Settings that stand under a name in a recipe, as those of [potentials.N13] do.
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

// In the recipe's order.
template <class Settings>
struct NamedList : std::vector<Named<Settings>> {
  // Null if there is none by this name.
  const Named<Settings>* find(std::string_view name) const {
    return first_where(*this, [&](const Named<Settings>& item) { return item.name == name; });
  }
  // For a name that the recipe's checks have accepted.
  const Named<Settings>& named(std::string_view name) const {
    const Named<Settings>* found = find(name);
    if (found == nullptr) fail("the recipe has nothing called \"{}\"", name);
    return *found;
  }
  Strings names() const { return distinct(*this, &Named<Settings>::name); }
};

// Some names, or every name if it is empty. A recipe writes that as "*".
using NameFilter = std::optional<Strings>;

inline bool is_among(const NameFilter& names, const std::string& name) {
  return !names || contains(*names, name);
}

}  // namespace myelo
