// Decodes stored samples to rows of microvolts on the CPU. It works in blocks that are small enough to stay
// in the cache between reading and transposing.
#include <algorithm>
#include <array>
#include <utility>

#include "kernels/arithmetic.hpp"
#include "kernels/cpu/cpu_device.hpp"
#include "kernels/cpu/quads.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/decode.cpp"
#include <hwy/foreach_target.h>  // must come before highway.h
#include <hwy/highway.h>

#include "kernels/cpu/transpose-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace myelo::HWY_NAMESPACE {

bool unscaled(const RawChannel& channel) { return channel.gain == 1 && channel.offset == 0; }

// out[t] = in[t * step] * gain + offset. `in` may be `out`.
template <class T>
void scale(const T* in, Index step, const RawChannel& channel, float* out, Index count) {
  const double gain = channel.gain;
  const double offset = channel.offset;
  for (Index t = 0; t < count; ++t) out[t] = static_cast<float>(in[t * step] * gain + offset);
}

// Transposes interleaved float32 samples (`frame` values per sample) into the rows of `out`. It takes 32
// samples at a time, which stay in the L1 cache while each quad (four adjacent channels) is extracted.
// `mapped` means that `frames` points into a memory-mapped file.
void transpose_frames(const float* frames, Index frame, std::span<const Quad> quads,
                      const RawChannel* channels, Rows<float> out, bool mapped) {
  const HWY_CAPPED(float, 16) d;
  constexpr Index lanes = hn::MaxLanes(d);
  constexpr Index tile = 32;
  const Index whole = out.cols / tile * tile;
  std::array<float, tile> unwanted{};
  // A mapped file is not in the cache yet, so each step prefetches some cache lines of a later tile.
  thread_local std::vector<Index> lines;
  if (mapped) wanted_lines(quads, frame, tile, lines);
  const Index share = mapped ? ceil_div(size_of(lines), size_of(quads) * (tile / lanes)) : 0;
  if (mapped) lines.resize(share * size_of(quads) * (tile / lanes), lines.back());
  for (Index first = 0; first < whole; first += tile) {
    const Index ahead = first + 3 * tile <= out.cols ? tile : 0;
    const float* later = frames + (first + 2 * ahead) * frame;
    const Index* line = lines.data();
    for (const Quad& quad : quads) {
      std::array<float*, 4> to{};
#pragma GCC unroll 4
      for (int j = 0; j < 4; ++j) to[j] = quad.rows[j] < 0 ? unwanted.data() : out[quad.rows[j]] + first;
      for (Index t = 0; t < tile; t += lanes) {
        for (Index i = 0; i < share; ++i) __builtin_prefetch(later + *line++, 0, 2);
#pragma GCC unroll 4
        for (int j = 0; j < 4; ++j)
          // The hardware prefetcher cannot follow this many rows.
          __builtin_prefetch(to[j] + t + ahead, 1, 3);
        const float* corner = frames + (first + t) * frame + quad.column;
        rows_to_columns(
            d, [&](int i) { return corner + i * frame; }, [&](int j) { return to[j] + t; });
      }
    }
  }
  for (Index row = 0; row < out.rows; ++row) {
    for (Index t = whole; t < out.cols; ++t) out[row][t] = frames[t * frame + channels[row].column];
    if (!unscaled(channels[row])) scale(out[row], 1, channels[row], out[row], out.cols);
  }
}

void decode_block(RawLayout layout, std::span<const Quad> quads, const RawChannel* channels,
                  const std::byte* block, Rows<float> out, bool mapped) {
  const auto* floats = reinterpret_cast<const float*>(block);
  if (!quads.empty()) return transpose_frames(floats, layout.frame_values, quads, channels, out, mapped);
  const Index step = greater(1, layout.frame_values);
  for (Index row = 0; row < out.rows; ++row) {
    const RawChannel& channel = channels[row];
    const Index first = layout.frame_values == 0 ? row * out.cols : channel.column;
    if (layout.type == SampleType::float32 && !layout.big_endian) {
      if (floats != out[row] || !unscaled(channel)) scale(floats + first, step, channel, out[row], out.cols);
    } else if (layout.type == SampleType::int16 && !layout.big_endian) {
      scale(reinterpret_cast<const std::int16_t*>(block) + first, step, channel, out[row], out.cols);
    } else {
      for (Index t = 0; t < out.cols; ++t)
        out[row][t] = decoded_value(layout, channel, block, out.cols, row, t);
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
  constexpr Index block_bytes = Index{128} << 10;
  const bool native_float = source.type == SampleType::float32 && !source.big_endian;
  const std::vector<Quad> quads = native_float ? wanted_quads(source) : std::vector<Quad>();
  // A planar source is decoded row by row. Native floats are then read directly into the output.
  const bool planar = source.planar();
  const Index step_bytes = planar ? sample_bytes(source.type) : source.bytes_per_sample();
  const Index block = greater(32, block_bytes / step_bytes / 32 * 32);
  // Mapping the file is faster than reading it only for ranges of a few megabytes, and only if at most half
  // of the stored channels are wanted.
  const bool sparse = source.view && !quads.empty() && 2 * out.rows <= source.frame_values;
  parallel_rows(planar ? out.rows : 1, out.cols, sparse ? 32 * block : block, [&](Index row, Range task) {
    const bool mapped = sparse && task.size() > 4 * block;
    const auto view = mapped ? source.view({first + task.first, first + task.end}) : nullptr;
    if (view)
      return HWY_DYNAMIC_DISPATCH(decode_block)(source.layout(), quads, source.channels.data(), view.get(),
                                                out.col_range(task), true);
    for (Index from = task.first; from < task.end; from += block) {
      const Rows<float> target =
          out.row_range(row, planar ? 1 : out.rows).col_range(from, lesser(block, task.end - from));
      thread_local std::vector<std::byte> scratch;
      scratch.resize(greater(size_of(scratch), target.cols * step_bytes + 64));
      std::byte* bytes = planar && native_float
                             ? reinterpret_cast<std::byte*>(target.data)
                             : scratch.data() + -reinterpret_cast<std::uintptr_t>(scratch.data()) % 64;
      source.read({first + from, first + from + target.cols}, {row, row + target.rows}, bytes);
      HWY_DYNAMIC_DISPATCH(decode_block)(source.layout(), quads, &source.channels[row], bytes, target, false);
    }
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
