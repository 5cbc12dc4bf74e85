// The state of the emulated GPUs, which let the CUDA code be tested without one: their memory, their queues
// of pending work, and the settings by which tests inject failures.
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
  int number = 0;  // the index among the streams of its device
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

// Each setting can also be given by an environment variable: MYELO_EMULATOR_ plus its name in capitals.
struct Settings {
  std::int64_t gpus = 1;  // -1: no driver
  std::int64_t memory = std::int64_t{4} << 30;
  std::int64_t largest_allocation = INT64_MAX;  // larger ones fail, though memory is reported free
  std::int64_t seed = 1;                        // shuffles the order in which blocks, warps and lanes run
  std::int64_t failing_launch = -1;  // the number (from 0) of a kernel launch that fails; -1 for none
  std::int64_t wrong_products = 0;   // if not 0, cuBLAS products are 1 % too large
};

struct Allocation {
  std::size_t bytes = 0;
  int device = 0;
  char* mapping = nullptr;  // from the first guard page to the end of the last
  std::size_t mapped = 0;
  bool freed = false;  // the host has freed it, but queued work may still use it
};

struct Machine {
  std::recursive_mutex mutex;
  Settings settings;
  std::map<std::string, std::int64_t> counters;  // written at exit to the file MYELO_EMULATOR_REPORT
  std::map<const char*, Allocation> allocations;
  std::map<const char*, std::size_t> pinned;
  std::map<int, std::int64_t> used_bytes;
  cudaError_t sticky = cudaSuccess;  // a fault in a kernel, which every later call reports
  int open_depth = 0;                // the number of open_memory() calls that are not yet closed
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

// Allocates emulated device memory. It is filled with NaN, is followed by a guard page, and faults when host
// code touches it.
cudaError_t allocate(void** memory, std::size_t bytes);
// Releases an allocation, and reports any write to the bytes around it that no guard page covers.
void unmap(const void* memory);
// Whether these bytes lie in one live allocation of the device.
bool on_device(const void* memory, std::size_t bytes, int device);
bool is_pinned(const void* memory, std::size_t bytes);
// Makes the device's memory accessible, so that emulated device code can run, or protects it again. Calls may
// be nested.
void open_memory(int device, bool open);

// Whether `stream` was created on the current device. The default stream is not allowed.
bool usable(cudaStream_t stream);
// Queues work without running it. It runs only when something waits for it, which exposes missing waits.
void enqueue(cudaStream_t stream, std::function<void()> work);
// Runs the stream's queue until `position` items have finished since the stream was created.
void run_until(cudaStream_t stream, std::int64_t position);

}  // namespace emulator
