// Polyphase resampling and interpolation across gaps, in CUDA.
#include "kernels/arithmetic.hpp"
#include "kernels/cuda/launch.cuh"
#include "kernels/filter_tables.hpp"

namespace myelo::cuda {
namespace {

__global__ void bridge_gaps(Rows<float> signal, const Gap* gaps, Index count, Interpolation method) {
  each_warp(signal.rows, count, [&](Index row, Index i) {
    const Gap gap = gaps[i];
    const Cubic curve = gap_curve(signal[row], signal.cols, gap, method);
    for (Index t = gap.left + 1 + lane(); t < gap.right; t += warp_size)
      signal[row][t] = static_cast<float>(curve(t - gap.left));
  });
}

constexpr int held_inputs = 2048;  // for decimation by 10, this holds all inputs of a block at once

struct Inputs {
  float values[held_inputs];
};

// One thread computes each output. The inputs that a block needs are loaded into shared memory, `held_inputs`
// at a time.
__global__ void polyphase(Rows<const float> in, const float* taps, PhaseGeometry geometry, Index origin,
                          Index down, Rows<float> out) {
  Inputs& inputs = shared<Inputs>();
  each_block(out.rows, ceil_div(out.cols, block_threads), [&](Index row, Index tile) {
    const Index last = lesser(out.cols, (tile + 1) * block_threads) - 1;
    const Index k = lesser(tile * block_threads + thread(), last);
    const Index mine = geometry.first_input(origin + k * down);
    const float* phase = taps + geometry.phase(origin + k * down) * geometry.length;
    const Index end = geometry.first_input(origin + last * down) + geometry.length;
    float total = 0;
    for (Index first = geometry.first_input(origin + tile * block_threads * down); first < end;
         first += held_inputs) {
      const auto count = static_cast<int>(lesser(held_inputs, end - first));
      for (int i = thread(); i < count; i += block_threads)
        inputs.values[i] = in[row][greater(0, lesser(first + i, in.cols - 1))];
      __syncthreads();
      const auto from = static_cast<int>(lesser(greater(mine - first, 0), count));
      const auto to = static_cast<int>(greater(lesser(mine + geometry.length - first, count), 0));
      const Index shift = first - mine;
      for (int part = from; part < to; part += 64) {  // short sums keep the rounding of long filters small
        float sum = 0;
        for (int i = part; i < to && i < part + 64; ++i) sum += phase[shift + i] * inputs.values[i];
        total += sum;
      }
      __syncthreads();
    }
    if (tile * block_threads + thread() <= last) out[row][k] = total;
  });
}

}  // namespace

void CudaDevice::bridge(Rows<float> signal, std::span<const Gap> gaps, Interpolation method) {
  if (!contract::bridge(signal, gaps)) return;
  launch(use(), "bridge_gaps", bridge_gaps, warp_items(signal.rows * size_of(gaps)), signal,
         staged(gaps).data(), size_of(gaps), method);
}

void CudaDevice::resample(Rows<const float> in, const Polyphase& filter, Index origin, Rows<float> out) {
  if (!contract::resample(in, filter, out)) return;
  const PhaseTable table = phase_table(filter);
  launch(use(), "polyphase", polyphase, out.rows * ceil_div(out.cols, block_threads), in,
         staged<float>(table.taps).data(), table.geometry, origin, filter.down, out);
}

}  // namespace myelo::cuda
