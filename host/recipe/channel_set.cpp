// Expands the @groups in a recipe's channel lists, and matches the lists to a recording's channels.
#include "host/recipe/channel_set.hpp"

#include <algorithm>

#include "host/formats/text.hpp"
#include "host/support/error.hpp"
#include "host/support/limits.hpp"
#include "host/support/prose.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

// Appends the patterns that the entry `text` stands for. `enclosing` holds the groups whose expansion is
// under way, to detect loops. `seen` holds every group met so far, so that none is added twice.
void add_patterns(const ByName<ChannelGroup>& groups, const std::string& text, Strings& enclosing,
                  Strings& seen, std::vector<ChannelSet::Pattern>& patterns) {
  if (!text.starts_with('@')) return patterns.push_back({.name = text});
  const std::string name = text.substr(1);
  const auto* found = first_where(groups, [&](const auto& group) { return group.first == name; });
  if (found == nullptr)
    fail<UsageError>("there is no group \"{}\"; {}", text,
                     suggest(name, distinct(groups, [](const auto& group) { return group.first; })));
  if (contains(enclosing, name) || size_of(enclosing) > limits::nesting)
    fail<UsageError>("the group \"{}\" contains itself; remove the loop", text);
  if (contains(seen, name)) return;
  seen.push_back(name);
  const ChannelGroup& group = found->second;
  if (group.types) patterns.push_back({.types = group.types});
  enclosing.push_back(name);
  for (const std::string& member : group.members) add_patterns(groups, member, enclosing, seen, patterns);
  enclosing.pop_back();
}

}  // namespace

Index find_channel(const std::vector<Channel>& channels, std::string_view name) {
  std::vector<Index> similar;
  for (Index i = 0; i < size_of(channels); ++i) {
    if (channels[i].name == name) return i;
    if (channels[i].name.size() == name.size() && lower(channels[i].name) == lower(name))
      similar.push_back(i);
  }
  const auto is_plain = [](char c) { return c > ' ' && c <= '~'; };
  for (Index i = 0; similar.empty() && !std::ranges::all_of(name, is_plain) && i < size_of(channels); ++i) {
    if (visible_text(channels[i].name) == visible_text(name)) return i;
  }
  return similar.size() == 1 ? similar[0] : -1;
}

ChannelSet ChannelSet::of(const Strings& names) {
  ChannelSet set;
  for (const std::string& name : names) {
    Entry& entry = set.entries.emplace_back(Entry{name});
    if (!name.starts_with('@')) entry.patterns.push_back({.name = name});
  }
  return set;
}

void ChannelSet::expand(const ByName<ChannelGroup>& groups) {
  for (Entry& entry : entries) {
    Strings enclosing;
    Strings seen;
    entry.patterns.clear();
    add_patterns(groups, entry.text, enclosing, seen, entry.patterns);
  }
}

void ChannelSet::add(const ChannelSet& other) {
  entries.insert(entries.end(), other.entries.begin(), other.entries.end());
}

Strings ChannelSet::texts() const {
  Strings all;
  for (const Entry& entry : entries) all.push_back(entry.text);
  return all;
}

Strings ChannelSet::labels() const {
  Strings all = texts();
  for (std::string& label : all) label.erase(0, label.starts_with('@') ? 1 : 0);
  return all;
}

std::vector<ChannelSet> ChannelSet::each() const {
  std::vector<ChannelSet> sets;
  sets.reserve(entries.size());
  for (const Entry& entry : entries) sets.push_back({{entry}});
  return sets;
}

bool ChannelSet::is_empty() const {
  return std::all_of(entries.begin(), entries.end(),
                     [](const Entry& entry) { return entry.patterns.empty(); });
}

Strings ChannelSet::names() const {
  Strings all;
  for (const Entry& entry : entries) {
    for (const Pattern& pattern : entry.patterns) {
      if (!pattern.types && pattern.name != "*") add_once(all, pattern.name);
    }
  }
  return all;
}

std::vector<Index> ChannelSet::select(const std::vector<Channel>& channels) const {
  std::vector<Index> found;
  std::vector<bool> taken(channels.size());
  const auto take = [&](Index place) {
    if (place < 0 || taken[place]) return;
    taken[place] = true;
    found.push_back(place);
  };
  const auto take_all = [&](const auto& fits) {
    for (Index place = 0; place < size_of(channels); ++place) {
      if (fits(channels[place])) take(place);
    }
  };
  for (const Entry& entry : entries) {
    for (const Pattern& pattern : entry.patterns) {
      if (pattern.types) {
        for (const std::string& type : *pattern.types)
          take_all([wanted = upper(type)](const Channel& channel) { return channel.type == wanted; });
      } else if (pattern.name == "*") {
        take_all([](const Channel& /*channel*/) { return true; });
      } else {
        take(find_channel(channels, pattern.name));
      }
    }
  }
  return found;
}

Strings ChannelSet::absent(const std::vector<Channel>& channels) const {
  return rows_where(names(), [&](const std::string& name) { return find_channel(channels, name) < 0; });
}

std::string ChannelSet::in_words() const {
  Strings groups;
  Strings parts;
  for (const std::string& text : texts()) {
    if (text.starts_with('@')) {
      groups.push_back(text.substr(1));
    } else {
      parts.push_back(text);
    }
  }
  if (!groups.empty())
    parts.push_back(
        fmt::format("the channels of the group{} {}", groups.size() > 1 ? "s" : "", list_in_words(groups)));
  return list_in_words(parts);
}

}  // namespace myelo
