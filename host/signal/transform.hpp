// The ways in which a cleaning step can change a signal (channels x samples). A step first learns one of
// these from the signal, and it is then applied.
#pragma once

#include <array>
#include <functional>
#include <variant>

#include "host/signal/design.hpp"
#include "host/support/matrix.hpp"

namespace myelo {

// Changes some neighbouring channels in place. `first_row` is the place of the first of them in the signal.
using RowWork = std::function<void(Index first_row, Rows<float> rows)>;

// Each channel changes by itself, whatever the others hold.
struct ChannelEdit {
  RowWork edit;
};

// signal -= patterns' * filters * signal. Both are components x channels, and no component's filter may see
// another's pattern.
struct ComponentRemoval {
  Matrix filters;
  Matrix patterns;
};

// Some channels are replaced by weighted sums of the others.
struct ChannelRebuild {
  std::vector<Index> rows;
  Matrix weights;  // those rows x all channels
};

// Pairs of channels change places within some ranges of samples.
struct ChannelSwap {
  std::vector<std::array<Index, 2>> pairs;
  std::vector<Range> columns;
};

struct NoChange {};

using Transform = std::variant<NoChange, ChannelEdit, ComponentRemoval, ChannelRebuild, ChannelSwap>;

// A zero-phase filter that is the same for every channel.
struct LinearFilter {
  // Second-order sections. Those of neighbouring filters can run in one pass.
  std::vector<Section> sections{};
  // In place of sections: filters the rows in place, each stretch of columns by itself.
  std::function<void(Device&, Rows<float>, const std::vector<Range>& stretches)> other{};

  void apply(Device& device, Rows<float> rows, const std::vector<Range>& stretches) const {
    other ? other(device, rows, stretches) : filter_stretches(device, rows, stretches, sections);
  }
};

}  // namespace myelo
