// The only place where a kernel is launched or shared memory declared. Without nvcc, the emulator in
// tests/ stands in for both. Grids are one-dimensional and stride over their work, so no size of input
// can exceed a launch limit, and no result depends on the grid.
#pragma once

#include "kernels/cuda/cuda_device.hpp"

namespace myelo::cuda {

inline constexpr int warp_size = 32;
inline constexpr int block_threads = 128;
inline constexpr int block_warps = block_threads / warp_size;
inline constexpr unsigned whole_warp = 0xffffffffU;

// One block for each of `items`, up to many times what any GPU holds at once.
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

// The block's one object of this type. It starts out unwritten.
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

// body(row, part) for each of rows x parts items, by a whole block each.
template <class Body>
__device__ void each_block(Index rows, Index parts, Body body) {
  for (Index item = blockIdx.x; item < rows * parts; item += gridDim.x) body(item / parts, item % parts);
}

// The same by a whole warp each. Launch it with warp_items(rows * parts).
template <class Body>
__device__ void each_warp(Index rows, Index parts, Body body) {
  for (Index item = Index{blockIdx.x} * block_warps + warp(); item < rows * parts;
       item += Index{gridDim.x} * block_warps)
    body(item / parts, item % parts);
}
inline Index warp_items(Index count) { return ceil_div(count, block_warps); }

// body(row, col) for each element, with neighbouring threads on neighbouring columns.
// Launch it with element_items(rows, cols).
inline constexpr Index element_tile = Index{8} * block_threads;
template <class Body>
__device__ void each_element(Index rows, Index cols, Body body) {
  each_block(rows, ceil_div(cols, element_tile), [&](Index row, Index tile) {
    for (Index col = tile * element_tile + thread(); col < lesser(cols, (tile + 1) * element_tile);
         col += block_threads)
      body(row, col);
  });
}
inline Index element_items(Index rows, Index cols) { return rows * ceil_div(cols, element_tile); }

// Every lane gets the same bits, from a tree of fixed shape.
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
