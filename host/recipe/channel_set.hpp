// A list of channels as a recipe writes it. Each entry is a channel's name, an @group, or * for all channels.
#pragma once

#include <optional>

#include "host/formats/recording.hpp"
#include "host/support/field_types.hpp"
#include "host/support/value.hpp"

namespace myelo {

// The index of the channel with exactly this name, or else of the only one whose name differs just in case.
// Returns -1 if there is neither.
Index find_channel(const std::vector<Channel>& channels, std::string_view name);

// One entry of a recipe's [groups]: either channel names and further @groups, or all channels of some BIDS
// types.
struct ChannelGroup {
  Strings members{};
  std::optional<Strings> types{};
};

// After expand(), the set holds the members of its groups, and can be used without the recipe.
struct ChannelSet {
  struct Pattern {
    std::string name{};              // a channel's name, or * for all channels
    std::optional<Strings> types{};  // BIDS channel types; if set, `name` is not used
  };
  struct Entry {
    std::string text;                 // as written in the recipe
    std::vector<Pattern> patterns{};  // one for a name, and one for each member of a group
  };
  std::vector<Entry> entries{};

  // Makes a set with one entry for each name. An @group has no members until expand() is called.
  static ChannelSet of(const Strings& names);
  // Looks up the members of each @group. Throws a UsageError for a group that does not exist or contains
  // itself.
  void expand(const ByName<ChannelGroup>& groups);
  void add(const ChannelSet& other);

  // The entries as written in the recipe.
  Strings texts() const;
  // The entries without the @ of a group.
  Strings labels() const;
  // The first entry as written, for a setting that takes just one.
  const std::string& text() const { return entries.at(0).text; }
  bool is_group() const { return text().starts_with('@'); }
  // Splits the set into one set for each entry.
  std::vector<ChannelSet> each() const;
  bool is_empty() const;
  // The channel names in the set, with those in its groups. Leaves out * and channel types.
  Strings names() const;

  // The indices in `channels` of the set's members, in the recipe's order and without repeats.
  std::vector<Index> select(const std::vector<Channel>& channels) const;
  // Those of names() that are not in `channels`.
  Strings absent(const std::vector<Channel>& channels) const;
  // A phrase for the report's methods section, such as "Cz and the channels of the group neck".
  std::string in_words() const;
};

template <>
struct Codec<ChannelSet> {
  static constexpr FieldShape shape = FieldShape::names;
  static Value to_value(const ChannelSet& set) {
    return set.texts() == Strings{"*"} ? Value("*") : Value(set.texts());
  }
  static ChannelSet from_value(const Value& value) { return ChannelSet::of(value.texts()); }
};

}  // namespace myelo
