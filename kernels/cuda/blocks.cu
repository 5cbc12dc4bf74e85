// CUDA operations on blocks of samples: means and deviations, and trend removal.
#include "kernels/cuda/launch.cuh"

namespace myelo::cuda {
namespace {

__global__ void moments(Rows<const float> signal, Index block, Rows<float> means, Rows<float> deviations) {
  each_warp(means.rows, means.cols, [&](Index row, Index b) {
    const float* x = signal[row] + b * block;
    const Index count = lesser(block, signal.cols - b * block);
    const double shift = x[0];  // subtracted first, so that a large offset costs no precision
    double sum = 0;
    double squares = 0;
    for (Index t = lane(); t < count; t += warp_size) {
      sum += x[t] - shift;
      squares += (x[t] - shift) * (x[t] - shift);
    }
    const double mean = warp_sum(sum) / static_cast<double>(count);
    const double variance = warp_sum(squares) / static_cast<double>(count) - mean * mean;
    if (lane() != 0) return;
    means[row][b] = static_cast<float>(shift + mean);
    deviations[row][b] = static_cast<float>(sqrt(variance < 0 ? 0 : variance));
  });
}

__global__ void detrend(Rows<const float> in, Rows<const float> knots, Index block, Rows<float> out) {
  each_element(in.rows, in.cols, [&](Index row, Index t) {
    const Index halves = greater(0, 2 * t + 1 - block);  // half samples since the first knot
    const Index knot = halves / (2 * block);
    const float left = knots[row][knot];
    const float share = static_cast<float>(halves - knot * 2 * block) / static_cast<float>(2 * block);
    out[row][t] = (in[row][t] - left) - share * (knots[row][lesser(knot + 1, knots.cols - 1)] - left);
  });
}

}  // namespace

void CudaDevice::block_moments(Rows<const float> signal, Index block, Rows<float> means,
                               Rows<float> deviations) {
  if (!contract::blocks(signal, block, means) || !contract::same_shape(means, deviations)) return;
  launch(use(), "moments", moments, warp_items(means.rows * means.cols), signal, block, means, deviations);
}

void CudaDevice::subtract_trend(Rows<const float> in, Rows<const float> knots, Index block, Rows<float> out) {
  if (!contract::same_shape(in, out) || !contract::blocks(in, block, knots)) return;
  launch(use(), "detrend", detrend, element_items(in.rows, in.cols), in, knots, block, out);
}

}  // namespace myelo::cuda
