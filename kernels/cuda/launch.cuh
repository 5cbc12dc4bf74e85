// Helpers to launch kernels and to distribute work over blocks, warps and threads. All launches and all
// shared memory go through this file, so that the emulator in tests/emulator can replace them when compiling
// without nvcc. Grids are one-dimensional and loop over their work, so no input size can exceed a launch
// limit, and no result depends on the size of the grid.
#pragma once

#include "kernels/cuda/cuda_device.hpp"

namespace myelo::cuda {

inline constexpr int warp_size = 32;
inline constexpr int block_threads = 128;
inline constexpr int block_warps = block_threads / warp_size;
inline constexpr unsigned whole_warp = 0xffffffffU;

// Launches `kernel` with one block for each of `items`. The grid is capped at many times the number of blocks
// that any GPU runs at once.
template <class... Params, class... Args>
void launch(const Context& context, const char* name, void (*kernel)(Params...), Index items, Args... args) {
  const auto blocks = static_cast<unsigned>(lesser(items, 16384));
#ifdef __CUDACC__
  kernel<<<blocks, block_threads, 0, context.stream>>>(args...);
#else
  emulator::launch(name, blocks, block_threads, context.stream, [=] { kernel(args...); });
#endif
  check(cudaGetLastError(), name);
}

// The block's shared-memory object of type T; there is one per type. It starts uninitialised.
template <class T>
__device__ T& shared() {
  static_assert(sizeof(T) <= std::size_t{48} << 10, "more than the static shared memory of a block");
#ifdef __CUDACC__
  __shared__ T object;
  return object;
#else
  return emulator::shared<T>();
#endif
}

__device__ inline int thread() { return static_cast<int>(threadIdx.x); }
__device__ inline int lane() { return thread() % warp_size; }
__device__ inline int warp() { return thread() / warp_size; }

// Calls body(row, part) for each of rows x parts items. All threads of a block work on the same item.
template <class Body>
__device__ void each_block(Index rows, Index parts, Body body) {
  for (Index item = blockIdx.x; item < rows * parts; item += gridDim.x) body(item / parts, item % parts);
}

// Like each_block(), but one warp works on each item. Launch the kernel with warp_items(rows * parts).
template <class Body>
__device__ void each_warp(Index rows, Index parts, Body body) {
  for (Index item = Index{blockIdx.x} * block_warps + warp(); item < rows * parts;
       item += Index{gridDim.x} * block_warps)
    body(item / parts, item % parts);
}
inline Index warp_items(Index count) { return ceil_div(count, block_warps); }

// The number of columns that one block of each_element() handles at a time.
inline constexpr Index element_tile = Index{8} * block_threads;
// Calls body(row, col) for each element, with neighbouring threads on neighbouring columns. Launch the kernel
// with element_items(rows, cols).
template <class Body>
__device__ void each_element(Index rows, Index cols, Body body) {
  each_block(rows, ceil_div(cols, element_tile), [&](Index row, Index tile) {
    for (Index col = tile * element_tile + thread(); col < lesser(cols, (tile + 1) * element_tile);
         col += block_threads)
      body(row, col);
  });
}
inline Index element_items(Index rows, Index cols) { return rows * ceil_div(cols, element_tile); }

// Combines the values of all lanes of a warp. The order is fixed, so every lane gets exactly the same result.
template <class T, class Combine>
__device__ T warp_reduce(T value, Combine combine) {
  for (int distance = warp_size / 2; distance > 0; distance /= 2)
    value = combine(value, __shfl_xor_sync(whole_warp, value, distance));
  return value;
}

__device__ inline double warp_sum(double value) {
  return warp_reduce(value, [](double a, double b) { return a + b; });
}

}  // namespace myelo::cuda
