// The comb filter, and the tanh non-linearity of ICA, in CUDA.
#include "kernels/cuda/launch.cuh"

namespace myelo::cuda {
namespace {

// One thread for each row and each position within the period (`phase`). The output is gain * (x - level),
// where `level` is the running mean at that position.
__global__ void comb(Rows<float> signal, Index period, double gain) {
  each_element(signal.rows, period, [&](Index row, Index phase) {
    float* x = signal[row];
    double level = x[phase];
    const auto step = [&](Index t) {
      const double change = x[t] - level;
      level += (2 - 2 * gain) * change;
      x[t] = static_cast<float>(gain * change);
    };
    Index t = phase;
    for (; t < signal.cols; t += period) step(t);
    level = x[t - period];
    for (t -= period; t >= 0; t -= period) step(t);
  });
}

constexpr Index score_tile = 4096;

// Computes tanh(y), with one warp for each tile of a row. partial[row][i][tile] gets the tile's contribution
// to the row's mean number i, of the three that tanh_scores() returns.
__global__ void score_tiles(Rows<const float> y, Rows<float> scores, Stack<double> partial) {
  each_warp(y.rows, partial.cols, [&](Index row, Index tile) {
    double log_coshes = 0;
    double slopes = 0;
    double moments = 0;
    for (Index t = tile * score_tile + lane(); t < lesser(y.cols, (tile + 1) * score_tile); t += warp_size) {
      const float x = y[row][t];
      const float e = expf(-2 * fabsf(x));
      const float slope = 4 * e / ((1 + e) * (1 + e));
      scores[row][t] = copysignf((1 - e) / (1 + e), x);
      log_coshes += fabsf(x) + logf((1 + e) / 2);
      slopes += slope;
      moments += slope * x * x;
    }
    log_coshes = warp_sum(log_coshes);
    slopes = warp_sum(slopes);
    moments = warp_sum(moments);
    if (lane() != 0) return;
    partial[row][0][tile] = log_coshes / static_cast<double>(y.cols);
    partial[row][1][tile] = slopes / static_cast<double>(y.cols);
    partial[row][2][tile] = moments / static_cast<double>(y.cols);
  });
}

__global__ void add_tiles(Stack<const double> partial, Rows<double> means) {
  each_element(means.rows, means.cols, [&](Index row, Index i) {
    double sum = 0;
    for (Index tile = 0; tile < partial.cols; ++tile) sum += partial[row][i][tile];
    means[row][i] = sum;
  });
}

}  // namespace

void CudaDevice::filter_comb(Rows<float> signal, Index period, double gain) {
  if (!contract::filter_comb(signal, period)) return;
  const Index phases = lesser(period, signal.cols);
  launch(use(), "comb", comb, element_items(signal.rows, phases), signal, phases, gain);
}

void CudaDevice::tanh_scores(Rows<const float> y, Rows<float> scores, Rows<double> means) {
  if (!contract::tanh_scores(y, scores, means)) return;
  const Index tiles = ceil_div(y.cols, score_tile);
  const Buffer<double> partial(*this, y.rows, 3, tiles);
  launch(use(), "score_tiles", score_tiles, warp_items(y.rows * tiles), y, scores, partial.stack());
  launch(use(), "add_tiles", add_tiles, element_items(y.rows, 3), partial.stack(), means);
}

}  // namespace myelo::cuda
