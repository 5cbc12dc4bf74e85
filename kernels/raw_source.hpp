// Describes how a file stores its samples and how to read their bytes. File readers create a RawSource, and
// Device::decode() converts its samples to microvolts. A "frame" is one sample of all stored channels.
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
  Index column = 0;  // the channel's index within a frame; unused in a planar source
  double gain = 1;   // microvolts = stored * gain + offset
  double offset = 0;
};

// The plain data of a RawSource, which can be passed to a GPU kernel.
struct RawLayout {
  SampleType type;
  bool big_endian;
  Index frame_values;
};

struct RawSource {
  SampleType type = SampleType::float32;
  bool big_endian = false;
  // The number of values in a frame if the channels are interleaved; a block is then samples x frame_values.
  // 0 if the source is planar; a block is then channels x samples.
  Index frame_values = 0;
  std::vector<RawChannel> channels;  // one for each output row
  // Copies the stored bytes of `samples` to `block`. A planar source copies only the channels in `rows`, and
  // an interleaved one copies whole frames. May be called from several threads at once.
  std::function<void(Range samples, Range rows, std::byte* block)> read;

  // Optional, for an interleaved source. Returns the bytes that `read` would copy, without copying them; they
  // stay valid as long as the pointer exists. Returns null if `read` must be used.
  std::function<std::shared_ptr<const std::byte>(Range samples)> view{};

  void read_all(Range samples, std::byte* block) const { read(samples, {0, size_of(channels)}, block); }
  RawLayout layout() const { return {type, big_endian, frame_values}; }
  bool planar() const { return frame_values == 0; }
  Index bytes_per_sample() const {
    return sample_bytes(type) * (planar() ? size_of(channels) : frame_values);
  }
};

}  // namespace myelo
