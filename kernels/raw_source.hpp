// Stored samples as a file reader hands them to Device::decode.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <vector>

#include "kernels/views.hpp"

namespace myelo {

enum class SampleType { int16, uint16, int24, int32, float32, float64 };

MYELO_SHARED constexpr Index sample_bytes(SampleType type) {
  switch (type) {
    case SampleType::int16:
    case SampleType::uint16:
      return 2;
    case SampleType::int24:
      return 3;
    case SampleType::float64:
      return 8;
    default:
      return 4;
  }
}

struct RawChannel {
  Index column = 0;  // place in a frame; unused in a planar source
  double gain = 1;   // microvolts = stored * gain + offset
  double offset = 0;
};

// The part of a RawSource that a kernel can take.
struct RawLayout {
  SampleType type;
  bool big_endian;
  Index frame_values;
};

struct RawSource {
  SampleType type = SampleType::float32;
  bool big_endian = false;
  // Interleaved: a block is samples x frame_values. Planar (0): a block is channels x samples.
  Index frame_values = 0;
  std::vector<RawChannel> channels;  // one for each output row
  // Writes the block that holds `samples`; from a planar source, only these of its channels.
  // May be called from several threads at once.
  std::function<void(Range samples, Range rows, std::byte* block)> read;

  // Optional, for an interleaved source: the same block where it already lies, for as long as the pointer
  // lives. Null if it has to be read.
  std::function<std::shared_ptr<const std::byte>(Range samples)> view{};

  void read_all(Range samples, std::byte* block) const { read(samples, {0, size_of(channels)}, block); }
  RawLayout layout() const { return {type, big_endian, frame_values}; }
  bool planar() const { return frame_values == 0; }
  Index bytes_per_sample() const {
    return sample_bytes(type) * (planar() ? size_of(channels) : frame_values);
  }
};

}  // namespace myelo
