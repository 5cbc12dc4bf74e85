// For tables with one row for each channel, and one for each region (a named group of channels).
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
  std::vector<Index> rows{};  // indices of the montage's channels

  void fields(Fields& field) {
    field("level", level, "channel, or region for the mean over a group of channels.");
    field("name", name, "The name of that channel or group.");
  }
};

// One entry for each of the montage's channels, followed by one for each of the `groups` that contains any of
// those channels.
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
