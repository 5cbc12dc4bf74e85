// For tables that have a row for each channel, and one for each named group of channels.
#pragma once

#include "host/group/montage.hpp"
#include "host/recipe/channel_set.hpp"
#include "host/support/fields.hpp"

namespace myelo {

enum class RegionLevel { channel, region };
inline Strings words_of(RegionLevel /*type*/) { return {"channel", "region"}; }

struct Region {
  RegionLevel level = RegionLevel::channel;
  std::string name{};
  std::vector<Index> rows{};  // among the montage's channels

  void fields(Fields& field) {
    field("level", level, "channel, or region for the mean over a group of channels.");
    field("name", name, "The name of that channel or group.");
  }
};

// Each of the montage's channels, and then each of the `groups` that has any of them.
inline std::vector<Region> regions_of(const Montage& montage, const ChannelSet& groups) {
  std::vector<Region> regions;
  regions.reserve(montage.channels.size());
  for (Index row = 0; row < size_of(montage.channels); ++row)
    regions.push_back({RegionLevel::channel, montage.channels[row], {row}});
  for (const ChannelSet& group : groups.each()) {
    if (const std::vector<Index> rows = montage.select(group); !rows.empty())
      regions.push_back({RegionLevel::region, group.labels()[0], rows});
  }
  return regions;
}

}  // namespace myelo
