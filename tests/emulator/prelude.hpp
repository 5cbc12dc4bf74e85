// Emulates the built-in variables and functions that nvcc provides. It is included ahead of each .cu file
// that g++ compiles for the emulator.
#pragma once

#include <cuda_runtime.h>

#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <functional>

namespace emulator {

// Queues `thread` to run once for each thread of the grid.
void launch(const char* name, dim3 grid, dim3 block, cudaStream_t stream, std::function<void()> thread);
void barrier();
// A warp shuffle: the calling lane passes `word`, and receives the word that lane `source` passed.
std::uint64_t shuffle(unsigned mask, std::uint64_t word, int source);
// Registers a shared-memory object, which is then filled with NaN at the start of every block.
bool register_shared(void* object, std::size_t bytes);

template <class T>
T& shared() {
  static T object;
  [[maybe_unused]] static const bool registered = register_shared(&object, sizeof object);
  return object;
}

// Lets host code act as device code while this object exists. The constructor runs all work queued on the
// stream and makes device memory accessible.
class DeviceCode {
 public:
  explicit DeviceCode(cudaStream_t stream);
  DeviceCode(const DeviceCode&) = delete;
  DeviceCode& operator=(const DeviceCode&) = delete;
  ~DeviceCode();
};

template <class T>
T shuffle_value(unsigned mask, T value, int source) {
  std::uint64_t word = 0;
  std::memcpy(&word, &value, sizeof value);
  word = shuffle(mask, word, source);
  std::memcpy(&value, &word, sizeof value);
  return value;
}

}  // namespace emulator

// NOLINTBEGIN(readability-identifier-naming): CUDA's own names
extern uint3 threadIdx;
extern uint3 blockIdx;
extern dim3 blockDim;
extern dim3 gridDim;

#undef __launch_bounds__
#define __launch_bounds__(...)

inline void __syncthreads() { emulator::barrier(); }
inline unsigned __float_as_uint(float value) { return std::bit_cast<unsigned>(value); }
inline float __uint_as_float(unsigned bits) { return std::bit_cast<float>(bits); }

template <class T>
T __shfl_up_sync(unsigned mask, T value, int distance) {
  const auto lane = static_cast<int>(threadIdx.x % 32);
  return emulator::shuffle_value(mask, value, lane >= distance ? lane - distance : lane);
}

template <class T>
T __shfl_xor_sync(unsigned mask, T value, int bits) {
  return emulator::shuffle_value(mask, value, static_cast<int>(threadIdx.x % 32) ^ bits);
}
// NOLINTEND(readability-identifier-naming)
