// Frames are transposed four neighbouring columns at a time.
#pragma once

#include <algorithm>
#include <array>

#include "kernels/raw_source.hpp"

namespace myelo {

struct Quad {
  Index column;               // the first of the four
  std::array<Index, 4> rows;  // that want each; -1 for none
};

// None if the source is planar or its frames are too short.
inline std::vector<Quad> wanted_quads(const RawSource& source) {
  std::vector<Quad> quads;
  for (Index row = 0; row < size_of(source.channels) && source.frame_values >= 4; ++row) {
    const Index column = source.channels[row].column;
    const Index first = lesser(column / 4 * 4, source.frame_values - 4);
    auto quad = std::find_if(quads.rbegin(), quads.rend(),
                             [&](const Quad& q) { return q.column == first && q.rows[column - first] < 0; });
    if (quad == quads.rend()) {
      quads.push_back({first, {-1, -1, -1, -1}});
      quad = quads.rbegin();
    }
    quad->rows[column - first] = row;
  }
  return quads;
}

}  // namespace myelo
