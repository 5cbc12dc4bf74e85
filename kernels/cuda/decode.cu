// Decodes stored samples to rows of microvolts on the GPU. Three stages run concurrently: host threads read
// blocks of the file into pinned buffers, one stream uploads them, and the other decodes and transposes them.
#include <deque>
#include <future>

#include "kernels/arithmetic.hpp"
#include "kernels/cuda/launch.cuh"

namespace myelo::cuda {
namespace {

struct Square {
  float values[warp_size][warp_size + 1];  // padded against bank conflicts
};

// Lanes run along channels while reading and along time while writing, so both are coalesced.
__global__ void decode_interleaved(RawLayout layout, const RawChannel* channels, const std::byte* block,
                                   Rows<float> out) {
  Square& square = shared<Square>();
  const bool plain = layout.type == SampleType::float32 && !layout.big_endian;
  each_block(
      ceil_div(out.cols, warp_size), ceil_div(out.rows, warp_size), [&](Index time_tile, Index row_tile) {
        const Index first_time = time_tile * warp_size;
        const Index first_row = row_tile * warp_size;
        if (first_row + lane() < out.rows) {
          const RawChannel channel = channels[first_row + lane()];
          for (int i = warp(); i < warp_size && first_time + i < out.cols; i += block_warps) {
            const Index t = first_time + i;
            square.values[lane()][i] =
                plain ? static_cast<float>(
                            reinterpret_cast<const float*>(block)[t * layout.frame_values + channel.column] *
                                channel.gain +
                            channel.offset)
                      : decoded_value(layout, channel, block, out.cols, 0, t);
          }
        }
        __syncthreads();
        for (int i = warp(); i < warp_size && first_row + i < out.rows && first_time + lane() < out.cols;
             i += block_warps) {
          out[first_row + i][first_time + lane()] = square.values[i][lane()];
        }
        __syncthreads();
      });
}

__global__ void decode_planar(RawLayout layout, const RawChannel* channels, const std::byte* block,
                              Rows<float> out) {
  each_element(out.rows, out.cols, [&](Index row, Index t) {
    out[row][t] = decoded_value(layout, channels[row], block, out.cols, row, t);
  });
}

__global__ void widen_rows(Rows<const float> in, Rows<double> out) {
  each_element(in.rows, in.cols, [&](Index row, Index t) { out[row][t] = in[row][t]; });
}

__global__ void narrow_rows(Stack<const double> in, Stack<float> out) {
  each_element(in.count * in.rows, in.cols, [&](Index row, Index t) {
    out.data[row * out.stride + t] = static_cast<float>(in[row / in.rows][row % in.rows][t]);
  });
}

}  // namespace

void CudaDevice::decode(const RawSource& source, Index first, Rows<float> out) {
  if (!contract::decode(source, first, out)) return;
  Context& context = use();
  const Index samples = Context::slot_bytes / source.bytes_per_sample();
  if (samples == 0)
    throw DeviceError("a frame of this recording is too large for the GPU's buffers; use --device cpu");
  const Buffer<RawChannel> channels = staged<RawChannel>(source.channels);
  const Index blocks = ceil_div(out.cols, samples);
  const Index first_slot = std::exchange(context.blocks_read, context.blocks_read + blocks);
  const auto slot_of = [&](Index block) -> ReadSlot& {
    return context.slots[(first_slot + block) % size_of(context.slots)];
  };
  const auto part_of = [&](Index block) {
    return Range{block * samples, lesser(out.cols, (block + 1) * samples)};
  };

  std::deque<std::future<void>> reading;  // if anything throws, the destructors wait for the reads to end
  for (Index block = 0, started = 0; block < blocks; ++block) {
    // Read ahead into all slots but one, which may still be uploading the previous block.
    for (; started < lesser(blocks, block + size_of(context.slots) - 1); ++started) {
      const Pinned& host = slot_of(started).host;
      check(cudaEventSynchronize(host.drained), "reading");
      const Range part = part_of(started);
      reading.push_back(std::async(std::launch::async, &RawSource::read_all, &source,
                                   Range{first + part.first, first + part.end}, host.bytes()));
    }
    reading.front().get();
    reading.pop_front();

    ReadSlot& slot = slot_of(block);
    const Rows<float> target = out.col_range(part_of(block));
    check(cudaStreamWaitEvent(context.read_stream, slot.decoded, 0), "uploading");
    check(cudaMemcpyAsync(slot.device, slot.host.bytes(), target.cols * source.bytes_per_sample(),
                          cudaMemcpyHostToDevice, context.read_stream),
          "uploading");
    check(cudaEventRecord(slot.host.drained, context.read_stream), "uploading");
    check(cudaStreamWaitEvent(context.stream, slot.host.drained, 0), "uploading");
    const auto* raw = static_cast<const std::byte*>(static_cast<void*>(slot.device));
    if (source.planar()) {
      launch(context, "decode_planar", decode_planar, element_items(target.rows, target.cols),
             source.layout(), channels.data(), raw, target);
    } else {
      launch(context, "decode_interleaved", decode_interleaved,
             ceil_div(target.cols, warp_size) * ceil_div(target.rows, warp_size), source.layout(),
             channels.data(), raw, target);
    }
    check(cudaEventRecord(slot.decoded, context.stream), "decoding");
  }
}

void CudaDevice::widen(Rows<const float> in, Rows<double> out) {
  if (contract::same_shape(in, out))
    launch(use(), "widen_rows", widen_rows, element_items(in.rows, in.cols), in, out);
}

Buffer<float> CudaDevice::narrowed(Stack<const double> matrices) {
  Buffer<float> copy(*this, matrices.count, matrices.rows, matrices.cols);
  launch(use(), "narrow_rows", narrow_rows, element_items(matrices.count * matrices.rows, matrices.cols),
         matrices, copy.stack());
  return copy;
}

}  // namespace myelo::cuda
