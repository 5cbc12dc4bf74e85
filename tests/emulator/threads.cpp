// Runs an emulated kernel. Each thread of a block is a fiber, and blocks, warps and lanes run in a seeded
// random order. A warp runs as far as it can before the next one starts, which exposes missing barriers.
#include <algorithm>
#include <boost/context/fiber.hpp>
#include <boost/context/protected_fixedsize_stack.hpp>
#include <numeric>
#include <random>

#include "tests/emulator/machine.hpp"
#include "tests/emulator/prelude.hpp"

// NOLINTBEGIN(readability-identifier-naming)
uint3 threadIdx;
uint3 blockIdx;
dim3 blockDim;
dim3 gridDim;
// NOLINTEND(readability-identifier-naming)

namespace emulator {
namespace {

namespace context = boost::context;

enum class Stop { none, barrier, shuffle, done };

struct Thread {
  context::fiber fiber;
  context::fiber scheduler;
  Stop stop = Stop::none;
  unsigned mask = 0;
  int source = 0;
  std::uint64_t given = 0;
  std::uint64_t taken = 0;
};

struct Runner {
  std::vector<Thread> threads = std::vector<Thread>(1024);
  std::vector<std::pair<void*, std::size_t>> shared_objects;
  const std::function<void()>* kernel = nullptr;
  Thread* running = nullptr;
};

// Only one grid runs at a time, under the machine's mutex.
Runner& runner() {
  static Runner& the_runner = *new Runner;
  return the_runner;
}

void stop_at(Stop reason) {
  Thread& self = *runner().running;
  self.stop = reason;
  self.scheduler = std::move(self.scheduler).resume();
}

void resume(unsigned index) {
  Thread& thread = runner().threads[index];
  if (!thread.fiber) {
    thread.fiber =
        context::fiber(std::allocator_arg, context::protected_fixedsize_stack(std::size_t{128} << 10),
                       [&thread](context::fiber&& scheduler) -> context::fiber {
                         thread.scheduler = std::move(scheduler);
                         while (true) {
                           (*runner().kernel)();
                           stop_at(Stop::done);
                         }
                       });
  }
  threadIdx = {index % blockDim.x, index / blockDim.x % blockDim.y, index / (blockDim.x * blockDim.y)};
  runner().running = &thread;
  thread.fiber = std::move(thread.fiber).resume();
}

// Runs a warp up to its next barrier or its end. Returns false if a shuffle was not reached by exactly the
// lanes in its mask.
bool run_warp(unsigned first, unsigned count, std::minstd_rand& order) {
  Thread* lanes = &runner().threads[first];
  while (true) {
    const auto flip = static_cast<unsigned>(order() >> 8);
    unsigned shuffling = 0;
    for (unsigned i = 0; i < 32; ++i) {
      const unsigned lane = (i ^ flip) % 32;
      if (lane >= count) continue;
      if (lanes[lane].stop == Stop::none) resume(first + lane);
      if (lanes[lane].stop == Stop::shuffle) shuffling |= 1U << lane;
    }
    if (shuffling == 0) return true;
    for (unsigned lane = 0; lane < count; ++lane) {
      Thread& thread = lanes[lane];
      if (thread.stop != Stop::shuffle) continue;
      if (thread.mask != shuffling || (shuffling >> thread.source & 1) == 0) return false;
      thread.taken = lanes[thread.source].given;
      thread.stop = Stop::none;
    }
  }
}

bool run_block(unsigned count, std::minstd_rand& order) {
  std::vector<Thread>& threads = runner().threads;
  for (const auto& [object, bytes] : runner().shared_objects) std::memset(object, 0xff, bytes);
  for (unsigned i = 0; i < count; ++i) threads[i].stop = Stop::none;
  std::vector<unsigned> warps((count + 31) / 32);
  std::iota(warps.begin(), warps.end(), 0);
  for (bool waiting = true; std::exchange(waiting, false);) {
    std::shuffle(warps.begin(), warps.end(), order);
    for (const unsigned warp : warps) {
      if (!run_warp(32 * warp, std::min(32U, count - 32 * warp), order)) return false;
    }
    for (unsigned i = 0; i < count; ++i) {
      if (threads[i].stop != Stop::barrier) continue;
      threads[i].stop = Stop::none;
      waiting = true;
    }
  }
  return true;
}

void run_grid(const std::string& name, dim3 grid, dim3 block, const std::function<void()>& kernel) {
  if (machine().sticky != cudaSuccess) return;
  std::minstd_rand order(machine().settings.seed);
  gridDim = grid;
  blockDim = block;
  runner().kernel = &kernel;
  std::vector<unsigned> blocks(std::size_t{grid.x} * grid.y * grid.z);
  std::iota(blocks.begin(), blocks.end(), 0);
  std::shuffle(blocks.begin(), blocks.end(), order);
  for (const unsigned index : blocks) {
    blockIdx = {index % grid.x, index / grid.x % grid.y, index / (grid.x * grid.y)};
    if (run_block(block.x * block.y * block.z, order)) continue;
    machine().sticky =
        refuse(cudaErrorLaunchFailure, name + ": a shuffle that not all the lanes of its mask reached");
    runner().threads = std::vector<Thread>(1024);  // discards the fibers that are stuck in the kernel
    return;
  }
}

}  // namespace

void launch(const char* name, dim3 grid, dim3 block, cudaStream_t stream, std::function<void()> thread) {
  Machine& m = machine();
  const std::lock_guard lock(m.mutex);
  const std::uint64_t threads = std::uint64_t{block.x} * block.y * block.z;
  if (grid.x == 0 || grid.y == 0 || grid.z == 0 || grid.x > INT32_MAX || grid.y > 65535 || grid.z > 65535 ||
      threads == 0 || threads > 1024 || block.z > 64) {
    refuse(cudaErrorInvalidConfiguration,
           std::string(name) + ": the grid or block is beyond the launch limits");
  } else if (!usable(stream)) {
    refuse(cudaErrorInvalidResourceHandle,
           std::string(name) + ": launched on the default stream, or one of another GPU");
  } else if (m.counters["launches"]++ == m.settings.failing_launch) {
    last_error = cudaErrorLaunchOutOfResources;
  } else {
    ++m.counters[std::string("launches of ") + name];
    ++m.counters["launches on GPU " + std::to_string(stream->device)];
    enqueue(stream, [=, kernel = std::move(thread)] { run_grid(name, grid, block, kernel); });
  }
}

void barrier() { stop_at(Stop::barrier); }

std::uint64_t shuffle(unsigned mask, std::uint64_t word, int source) {
  Thread& self = *runner().running;
  self.mask = mask;
  self.given = word;
  self.source = source;
  stop_at(Stop::shuffle);
  return self.taken;
}

bool register_shared(void* object, std::size_t bytes) {
  std::memset(object, 0xff, bytes);
  runner().shared_objects.emplace_back(object, bytes);
  return true;
}

DeviceCode::DeviceCode(cudaStream_t stream) {
  machine().mutex.lock();
  run_until(stream, stream->queued);
  open_memory(stream->device, true);
}

DeviceCode::~DeviceCode() {
  open_memory(current_device, false);
  machine().mutex.unlock();
}

}  // namespace emulator
