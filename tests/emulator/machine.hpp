// The emulated GPUs: their memory, their queues of deferred work, and the knobs that tests turn.
#pragma once

#include <cuda_runtime.h>

#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <string>

// NOLINTBEGIN(readability-identifier-naming): the types behind CUDA's handles
struct CUstream_st {
  int device = 0;
  int number = 0;  // among the device's streams
  std::deque<std::function<void()>> queue;
  std::int64_t queued = 0;
  std::int64_t finished = 0;
};

struct CUevent_st {
  CUstream_st* stream = nullptr;
  std::int64_t position = 0;
};
// NOLINTEND(readability-identifier-naming)

namespace emulator {

// Each can also be set by the variable MYELO_EMULATOR_ and its name in capitals.
struct Settings {
  std::int64_t gpus = 1;  // -1: no driver
  std::int64_t memory = std::int64_t{4} << 30;
  std::int64_t largest_allocation = INT64_MAX;  // larger ones fail, though memory is reported free
  std::int64_t seed = 1;                        // of the order of blocks, warps and lanes
  std::int64_t failing_launch = -1;             // counted from 0
  std::int64_t wrong_products = 0;              // makes cuBLAS miscalculate
};

struct Allocation {
  std::size_t bytes = 0;
  int device = 0;
  char* mapping = nullptr;  // from the first guard page to the end of the last
  std::size_t mapped = 0;
  bool freed = false;  // by the host, though its stream may still use it
};

struct Machine {
  std::recursive_mutex mutex;
  Settings settings;
  std::map<std::string, std::int64_t> counters;  // written at exit to the file MYELO_EMULATOR_REPORT
  std::map<const char*, Allocation> allocations;
  std::map<const char*, std::size_t> pinned;
  std::map<int, std::int64_t> used_bytes;
  cudaError_t sticky = cudaSuccess;  // a fault in a kernel, which every later call reports
  int open_depth = 0;
};

Machine& machine();
inline thread_local int current_device = 0;
inline thread_local cudaError_t last_error = cudaSuccess;

// Prints why a call was refused, and returns the status.
template <class Status>
Status refuse(Status status, const std::string& why) {
  std::fprintf(stderr, "emulator: %s\n", why.c_str());
  if constexpr (std::is_same_v<Status, cudaError_t>) last_error = status;
  return status;
}

// Fresh memory holds NaN, ends at a guard page, and cannot be touched from host code.
cudaError_t allocate(void** memory, std::size_t bytes);
// Also checks the bytes around the allocation that no guard page covers.
void unmap(const void* memory);
// Whether these bytes lie in one live allocation of the device.
bool on_device(const void* memory, std::size_t bytes, int device);
bool is_pinned(const void* memory, std::size_t bytes);
// Opens the device's memory to the calling code, or closes it again. Calls nest.
void open_memory(int device, bool open);

// Work runs only when something waits for it. The stream must be one of ours on the current device.
bool usable(cudaStream_t stream);
void enqueue(cudaStream_t stream, std::function<void()> work);
void run_until(cudaStream_t stream, std::int64_t position);

}  // namespace emulator
