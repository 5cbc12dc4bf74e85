// Plans the transposition of interleaved samples into rows. A frame (one sample of all stored channels) is
// processed in "quads" of four adjacent channels, which fit one 128-bit load.
#pragma once

#include <algorithm>
#include <array>
#include <span>

#include "kernels/raw_source.hpp"

namespace myelo {

struct Quad {
  Index column;               // the index in the frame of the first of the four channels
  std::array<Index, 4> rows;  // the output row of each channel; -1 if it is not wanted
};

// The quads that cover the source's selected channels. Empty if the source is planar or a frame has fewer
// than four values.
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

// Fills `places` with ascending offsets (in floats) into `frames` consecutive frames. Prefetching these
// offsets loads every cache line that the quads read.
inline void wanted_lines(std::span<const Quad> quads, Index frame_values, Index frames,
                         std::vector<Index>& places) {
  constexpr Index line_values = 16;
  std::vector<Index> ends;
  for (const Quad& quad : quads) ends.insert(ends.end(), {quad.column, quad.column + 3});
  std::sort(ends.begin(), ends.end());
  // An offset can be left out if the offsets before and after it are at most one cache line apart.
  std::vector<Index> columns{ends[0]};
  for (std::size_t i = 1; i < ends.size(); ++i) {
    if (i + 1 == ends.size() || ends[i + 1] - columns.back() > line_values) columns.push_back(ends[i]);
  }
  places.clear();
  for (Index frame = 0; frame < frames; ++frame) {
    for (const Index column : columns) places.push_back(frame * frame_values + column);
  }
}

}  // namespace myelo
