// Channels as a recipe lists them: by name, by @group, or * for all.
#pragma once

#include <optional>

#include "host/formats/recording.hpp"
#include "host/support/field_types.hpp"
#include "host/support/value.hpp"

namespace myelo {

// The exact name, or else the only one that differs just in case; -1 if there is none.
Index find_channel(const std::vector<Channel>& channels, std::string_view name);

// One entry of [groups]: either names and further @groups, or all channels of some BIDS types.
struct ChannelGroup {
  Strings members{};
  std::optional<Strings> types{};
};

// Once expanded, it holds its groups' members, and needs the recipe no more.
struct ChannelSet {
  struct Pattern {
    std::string name{};              // of one channel, or *
    std::optional<Strings> types{};  // in place of a name
  };
  struct Entry {
    std::string text;  // as written
    std::vector<Pattern> patterns{};
  };
  std::vector<Entry> entries{};

  // A @group among the names has no members until expand() is called.
  static ChannelSet of(const Strings& names);
  // Throws a UsageError for a group that does not exist or contains itself.
  void expand(const ByName<ChannelGroup>& groups);
  void add(const ChannelSet& other);

  // The entries as written, and without their @.
  Strings texts() const;
  Strings labels() const;
  // For a setting that takes one entry.
  const std::string& text() const { return entries.at(0).text; }
  bool is_group() const { return text().starts_with('@'); }
  // A set for each entry.
  std::vector<ChannelSet> each() const;
  bool is_empty() const;
  // The single channels that it names, directly or through groups.
  Strings names() const;

  // The places of its members among `channels`, in the recipe's order and each once.
  std::vector<Index> select(const std::vector<Channel>& channels) const;
  // Those of names() that `channels` lacks.
  Strings absent(const std::vector<Channel>& channels) const;
  // For the methods text: "Cz and the channels of the group neck".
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
