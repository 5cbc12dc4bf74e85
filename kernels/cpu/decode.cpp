// Stored samples to rows of microvolts, in blocks that stay in the cache between read and transpose.
#include <algorithm>
#include <array>

#include "kernels/arithmetic.hpp"
#include "kernels/cpu/cpu_device.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/decode.cpp"
#include <hwy/foreach_target.h>  // must come before highway.h
#include <hwy/highway.h>

#include "kernels/cpu/transpose-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace myelo::HWY_NAMESPACE {

bool unscaled(const RawChannel& channel) { return channel.gain == 1 && channel.offset == 0; }

// `in` may be `out`.
template <class T>
void scale(const T* in, Index step, const RawChannel& channel, float* out, Index count) {
  const double gain = channel.gain;
  const double offset = channel.offset;
  for (Index t = 0; t < count; ++t) out[t] = static_cast<float>(in[t * step] * gain + offset);
}

// Four neighbouring columns of a frame, and the row that wants each, if any.
struct Quad {
  Index column;
  std::array<float*, 4> rows;
};

std::vector<Quad> wanted_quads(const RawSource& source, Rows<float> out) {
  std::vector<Quad> quads;
  for (Index row = 0; row < out.rows; ++row) {
    const Index column = source.channels[row].column;
    const Index first = lesser(column / 4 * 4, source.frame_values - 4);
    auto quad = std::find_if(quads.rbegin(), quads.rend(), [&](const Quad& q) {
      return q.column == first && q.rows[column - first] == nullptr;
    });
    if (quad == quads.rend()) {
      quads.push_back({first, {}});
      quad = quads.rbegin();
    }
    quad->rows[column - first] = out[row];
  }
  return quads;
}

void transpose_frames(const RawSource& source, const float* frames, Rows<float> out) {
  const HWY_CAPPED(float, 16) d;
  const auto lanes = static_cast<Index>(hn::Lanes(d));
  const Index frame = source.frame_values;
  const Index whole = out.cols / lanes * lanes;
  std::vector<float> unwanted(out.cols);
  for (Quad quad : wanted_quads(source, out)) {
    std::replace(quad.rows.begin(), quad.rows.end(), static_cast<float*>(nullptr), unwanted.data());
    for (Index t = 0; t < whole; t += lanes) {
      const float* corner = frames + t * frame + quad.column;
      rows_to_columns(
          d, [&](int i) { return corner + i * frame; }, [&](int j) { return quad.rows[j] + t; });
    }
  }
  for (Index row = 0; row < out.rows; ++row) {
    const RawChannel& channel = source.channels[row];
    for (Index t = whole; t < out.cols; ++t) out[row][t] = frames[t * frame + channel.column];
    if (!unscaled(channel)) scale(out[row], 1, channel, out[row], out.cols);
  }
}

void decode_block(const RawSource& source, const std::byte* block, Rows<float> out) {
  const bool native_float = source.type == SampleType::float32 && !source.big_endian;
  if (native_float && source.frame_values >= 4)
    return transpose_frames(source, reinterpret_cast<const float*>(block), out);
  const Index size = sample_bytes(source.type);
  const Index step = source.planar() ? 1 : source.frame_values;
  for (Index row = 0; row < out.rows; ++row) {
    const RawChannel& channel = source.channels[row];
    const std::byte* first = block + size * (source.planar() ? row * out.cols : channel.column);
    if (native_float && step == 1 && unscaled(channel)) {
      std::memcpy(out[row], first, out.cols * size);
    } else if (native_float) {
      scale(reinterpret_cast<const float*>(first), step, channel, out[row], out.cols);
    } else if (source.type == SampleType::int16 && !source.big_endian) {
      scale(reinterpret_cast<const std::int16_t*>(first), step, channel, out[row], out.cols);
    } else {
      for (Index t = 0; t < out.cols; ++t) {
        out[row][t] = decoded_value(source.layout(), channel, block, out.cols, row, t);
      }
    }
  }
}

}  // namespace myelo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace myelo {

HWY_EXPORT(decode_block);

void CpuDevice::decode(const RawSource& source, Index first, Rows<float> out) {
  if (!contract::decode(source, first, out)) return;
  constexpr Index block_bytes = Index{256} << 10;
  // A planar source costs a read for each channel, so its blocks are longer.
  const Index samples =
      greater(source.planar() ? 4096 : 16, block_bytes / source.bytes_per_sample() / 16 * 16);
  parallel_rows(1, out.cols, samples, [&](Index /*row*/, Range part) {
    thread_local std::vector<std::byte> block;
    block.resize(greater(size_of(block), part.size() * source.bytes_per_sample()));
    source.read({first + part.first, first + part.end}, block.data());
    HWY_DYNAMIC_DISPATCH(decode_block)(source, block.data(), out.col_range(part));
  });
}

void CpuDevice::widen(Rows<const float> in, Rows<double> out) {
  if (!contract::same_shape(in, out)) return;
  parallel_rows(in.rows, in.cols, task_samples, [&](Index row, Range part) {
    std::copy(in[row] + part.first, in[row] + part.end, out[row] + part.first);
  });
}

}  // namespace myelo
#endif
