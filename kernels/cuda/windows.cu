// CUDA operations on windows of a signal, such as epochs or heartbeats. The windows overlap and start at
// irregular positions, so these kernels read them directly from the signal; cuBLAS would need a copy first.
#include "kernels/arithmetic.hpp"
#include "kernels/cuda/launch.cuh"

namespace myelo::cuda {
namespace {

struct Starts {
  const Index* at;
  Index count;
};

__global__ void gather(Rows<const float> signal, Starts starts, Index length, int pool, Range baseline,
                       Rows<float> out) {
  each_warp(signal.rows, starts.count, [&](Index row, Index w) {
    const float* x = signal[row] + starts.at[w];
    double sum = 0;
    for (Index t = baseline.first + lane(); t < baseline.end; t += warp_size) sum += x[t];
    const auto level = static_cast<float>(warp_sum(sum) / static_cast<double>(greater(1, baseline.size())));
    for (Index t = lane(); t < length; t += warp_size) {
      float total = 0;
      for (int j = 0; j < pool; ++j) total += x[t * pool + j] - level;
      out[row][w * length + t] = total / static_cast<float>(pool);
    }
  });
}

constexpr int summed_rows = 9;      // rows of weights in one pass; heartbeat removal (PCA-OBS) uses 9
constexpr int summed_windows = 64;  // windows summed in float32 before the sum is added to a double

struct Weights {
  float of[summed_windows][summed_rows];
  Index starts[summed_windows];
};

// A thread for each sample of the window.
__global__ void __launch_bounds__(block_threads)
    weighted_sums(Rows<const float> signal, Starts starts, Stack<const double> weights, Stack<double> out) {
  Weights& held = shared<Weights>();
  const Index groups = ceil_div(out.rows, summed_rows);
  each_block(signal.rows * groups, ceil_div(out.cols, block_threads), [&](Index item, Index tile) {
    const Index row = item / groups;
    const Index first_k = item % groups * summed_rows;
    const Index t = tile * block_threads + thread();
    double totals[summed_rows] = {};
    for (Index first = 0; first < starts.count; first += summed_windows) {
      const auto count = static_cast<int>(lesser(summed_windows, starts.count - first));
      for (int i = thread(); i < summed_rows * summed_windows; i += block_threads) {
        const int k = i / summed_windows;
        const int w = i % summed_windows;
        held.of[w][k] = w < count && first_k + k < out.rows
                            ? static_cast<float>(weights[row][first_k + k][first + w])
                            : 0;
      }
      if (thread() < count) held.starts[thread()] = starts.at[first + thread()];
      __syncthreads();
      float sums[summed_rows] = {};
      for (int w = 0; w < count && t < out.cols; ++w) {
        const float x = signal[row][held.starts[w] + t];
#pragma unroll
        for (int k = 0; k < summed_rows; ++k) sums[k] += held.of[w][k] * x;
      }
#pragma unroll
      for (int k = 0; k < summed_rows; ++k) totals[k] += sums[k];
      __syncthreads();
    }
#pragma unroll
    for (int k = 0; k < summed_rows; ++k) {
      if (t < out.cols && first_k + k < out.rows) out[row][first_k + k][t] = totals[k];
    }
  });
}

constexpr int projected_rows = 5;
constexpr int projected_windows = 4;  // the number of windows that share each load of the basis

// One warp computes each tile of projected_rows x projected_windows outputs. Its lanes take turns over the
// samples of the windows.
__global__ void __launch_bounds__(block_threads)
    projections(Rows<const float> signal, Starts starts, Stack<const float> basis, Stack<double> out) {
  const Index groups = ceil_div(out.rows, projected_rows);
  each_warp(signal.rows * groups, ceil_div(starts.count, projected_windows), [&](Index item, Index tile) {
    const Index row = item / groups;
    const Index first_k = item % groups * projected_rows;
    const Index first_w = tile * projected_windows;
    const float* windows[projected_windows];
#pragma unroll
    for (int w = 0; w < projected_windows; ++w)
      windows[w] = signal[row] + starts.at[lesser(first_w + w, starts.count - 1)];
    float sums[projected_rows][projected_windows] = {};
    for (Index t = lane(); t < basis.cols; t += warp_size) {
#pragma unroll
      for (int k = 0; k < projected_rows; ++k) {
        const float shape = basis[row][lesser(first_k + k, basis.rows - 1)][t];
#pragma unroll
        for (int w = 0; w < projected_windows; ++w) sums[k][w] += shape * windows[w][t];
      }
    }
#pragma unroll
    for (int k = 0; k < projected_rows; ++k) {
#pragma unroll
      for (int w = 0; w < projected_windows; ++w) {
        const double total = warp_sum(sums[k][w]);
        if (lane() == 0 && first_k + k < out.rows && first_w + w < out.cols)
          out[row][first_k + k][first_w + w] = total;
      }
    }
  });
}

__global__ void scatter_fits(Rows<float> signal, const Piece* pieces, Stack<const float> basis,
                             Stack<const float> weights) {
  each_block(signal.rows, weights.cols, [&](Index row, Index p) {
    const Piece piece = pieces[p];
    for (Index t = piece.written.first + thread(); t < piece.written.end; t += block_threads) {
      float fit = 0;
      for (Index k = 0; k < basis.rows; ++k) fit += weights[row][k][p] * basis[row][k][t - piece.start];
      signal[row][t] -= fit * static_cast<float>(taper_at(piece, t));
    }
  });
}

__global__ void scatter_bridges(Rows<float> signal, const Piece* pieces, Stack<const double> basis,
                                Stack<const double> weights) {
  each_warp(signal.rows, weights.cols, [&](Index row, Index p) {
    if (!pieces[p].bridged) return;
    const Cubic curve = fit_bridge(basis[row], weights[row], pieces, p);
    const Index left = pieces[p].written.end - 1;
    for (Index t = left + 1 + lane(); t < pieces[p + 1].written.first; t += warp_size)
      signal[row][t] -= static_cast<float>(curve(t - left));
  });
}

}  // namespace

void CudaDevice::gather_windows(Rows<const float> signal, Windows windows, Index pool, Range baseline,
                                Rows<float> out) {
  if (!contract::gather_windows(signal, windows, pool, baseline, out)) return;
  launch(use(), "gather", gather, warp_items(signal.rows * windows.count()), signal,
         Starts{staged(windows.starts).data(), windows.count()}, windows.length / pool,
         static_cast<int>(pool), baseline, out);
}

void CudaDevice::sum_windows(Rows<const float> signal, Windows windows, Stack<const double> weights,
                             Stack<double> out) {
  if (!contract::sum_windows(signal, windows, weights, out)) return;
  launch(use(), "weighted_sums", weighted_sums,
         signal.rows * ceil_div(out.rows, summed_rows) * ceil_div(out.cols, block_threads), signal,
         Starts{staged(windows.starts).data(), windows.count()}, weights, out);
}

void CudaDevice::project_windows(Rows<const float> signal, Windows windows, Stack<const double> basis,
                                 Stack<double> out) {
  if (!contract::project_windows(signal, windows, basis, out)) return;
  launch(use(), "projections", projections,
         warp_items(signal.rows * ceil_div(out.rows, projected_rows) * ceil_div(out.cols, projected_windows)),
         signal, Starts{staged(windows.starts).data(), windows.count()}, narrowed(basis).stack(), out);
}

void CudaDevice::subtract_fits(Rows<float> signal, std::span<const Piece> pieces, Stack<const double> basis,
                               Stack<const double> weights) {
  if (!contract::subtract_fits(signal, pieces, basis, weights)) return;
  const Buffer<Piece> placed = staged(pieces);
  const Index count = signal.rows * size_of(pieces);
  launch(use(), "scatter_fits", scatter_fits, count, signal, placed.data(), narrowed(basis).stack(),
         narrowed(weights).stack());
  launch(use(), "scatter_bridges", scatter_bridges, warp_items(count), signal, placed.data(), basis, weights);
}

}  // namespace myelo::cuda
