// Summarises a set of points in a matrix of channels x times, such as a cluster. A point is given by its flat
// index: channel * number of times + time.
#pragma once

#include <cmath>

#include "host/html/table.hpp"
#include "host/support/fields.hpp"
#include "host/support/numeric.hpp"

namespace myelo {

struct PointSet {
  Span extent_ms{NAN, NAN};
  double peak_ms = NAN;
  std::string peak_channel{};
  std::string channels{};  // separated by commas
  Index peak = -1;         // the peak's flat index; -1 if the set is empty

  // The peak is the point at which `values` is farthest from zero.
  static PointSet of(const std::vector<Index>& points, const Strings& all_channels,
                     const std::vector<double>& times_ms, const std::vector<double>& values) {
    const Index samples = size_of(times_ms);
    PointSet set;
    Strings names;
    for (const Index point : points) {
      const double ms = times_ms[point % samples];
      set.extent_ms = {std::fmin(set.extent_ms.first_ms, ms), std::fmax(set.extent_ms.last_ms, ms)};
      add_once(names, all_channels[point / samples]);
      if (set.peak >= 0 && !(std::abs(values[point]) > std::abs(values[set.peak]))) continue;
      set.peak = point;
      set.peak_ms = ms;
      set.peak_channel = all_channels[point / samples];
    }
    set.channels = join(names, ", ");
    return set;
  }

  void extent_columns(Fields& field) {
    field("start_ms", extent_ms.first_ms, "The time of its earliest point.");
    field("end_ms", extent_ms.last_ms, "The time of its latest point.");
    field("peak_ms", peak_ms, "The time of its strongest point.");
    field("peak_channel", peak_channel, "The channel of that point.");
  }
  void channels_column(Fields& field) { field("channels", channels, "All channels that it has a point in."); }
  HtmlTable::Row extent_cells() const {
    return {{"From (ms)", extent_ms.first_ms},
            {"To (ms)", extent_ms.last_ms},
            {"Peak (ms)", peak_ms},
            {"Peak channel", peak_channel}};
  }
};

}  // namespace myelo
