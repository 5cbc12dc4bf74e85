// What a recipe remembers of the settings that the user gave, so that a command can warn of those that will
// not do what the user expects.
#pragma once

#include "host/support/strings.hpp"

namespace myelo {

class Recipe;

// One KEY=VALUE from the command line.
struct KeyChange {
  std::string text;  // as typed
  Strings path;      // the key in full, such as {"steps", "notch", "order"}

  // Whether this change sets the key or table at `other`, or a table around it.
  bool covers(const Strings& other) const;
};

// A setting that the user gave and that can have no effect.
struct IdleSetting {
  std::string name;  // for the warning, such as "notch.quality"
  std::string reason;
  Strings counts_in{};  // the commands, such as "compare", in which it does have an effect
};

// A channel that the user named in a setting, directly and not through an @group.
struct NamedChannel {
  std::string key;
  std::string channel;
};

struct GivenSettings {
  std::vector<KeyChange> changes;  // in the order in which they were applied
  std::vector<IdleSetting> idle;
  std::vector<NamedChannel> channels;
};

// The idle settings that show only in the whole of a consistent recipe: changes that later ones replace,
// potentials without epochs, and analyses without anything to analyse.
std::vector<IdleSetting> idle_in_whole_recipe(const Recipe& recipe);

}  // namespace myelo
