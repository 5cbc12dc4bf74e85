// The CPU device's threads, memory and choice of instruction set.
#include "kernels/cpu/cpu_device.hpp"

#include <hwy/targets.h>
#include <strings.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <sched.h>

#include <atomic>
#include <cstring>
#include <future>
#include <limits>
#include <thread>
#include <utility>

#include "kernels/cpu/cpu.hpp"

extern "C" {
void openblas_set_num_threads(int);
int openblas_get_num_threads();
[[gnu::weak]] int blas_thread_shutdown_();  // NOLINT(readability-identifier-naming)
}

namespace myelo {
namespace {

// True inside a task of side_by_side(). Operations called from there run on the calling thread alone.
thread_local bool in_lane = false;

// Moves the calling worker thread off `core`, once, and then restores its affinity mask. Linux may leave a
// new thread on its parent's core for tenths of a second, which is the whole run time of some commands.
[[maybe_unused]] void leave_once(int core) {
  thread_local bool moved = false;
  cpu_set_t allowed;
  if (std::exchange(moved, true) || core < 0 || sched_getcpu() != core ||
      sched_getaffinity(0, sizeof allowed, &allowed) != 0)
    return;
  cpu_set_t others = allowed;
  CPU_CLR(core, &others);
  if (sched_setaffinity(0, sizeof others, &others) == 0) sched_setaffinity(0, sizeof allowed, &allowed);
}

}  // namespace

struct CpuDevice::Arena : tbb::task_arena {
  using task_arena::task_arena;
};

CpuDevice::CpuDevice(int threads) {
  const int cores = tbb::info::default_concurrency();
  threads_ = threads > 0 ? std::min(threads, cores) : cores;
  arena_ = std::make_unique<Arena>(threads_);
  // Our own tasks call OpenBLAS in parallel. Its threads would compete with ours and change the order of
  // sums.
  if (openblas_get_num_threads() != 1) openblas_set_num_threads(1);
}

CpuDevice::~CpuDevice() = default;

void CpuDevice::parallel(Index count, const std::function<void(Index)>& task) {
  if (count == 1 || in_lane) {
    for (Index i = 0; i < count; ++i) task(i);
    return;
  }
#ifdef __SANITIZE_THREAD__  // ThreadSanitizer cannot see oneTBB's synchronisation, so use std::async
  const auto every_other = [&](Index first) {
    for (Index i = first; i < count; i += 2) task(i);
  };
  std::future<void> odd =
      std::async(threads_ > 1 ? std::launch::async : std::launch::deferred, every_other, 1);
  every_other(0);
  odd.get();
#else
  const auto run = [&, core = sched_getcpu(), caller = std::this_thread::get_id()](Index i) {
    if (std::this_thread::get_id() != caller) leave_once(core);
    task(i);
  };
  arena_->execute([&] { tbb::parallel_for(Index{0}, count, run); });
#endif
}

void CpuDevice::side_by_side(Index count, const std::function<void(Index)>& task) {
  // With fewer tasks than threads, run the tasks in turn and let each operation use all threads.
  if (count < threads_) return Device::side_by_side(count, task);
  struct Lane {
    bool outer = std::exchange(in_lane, true);
    ~Lane() { in_lane = outer; }
  };
  std::atomic<Index> next = 0;
  parallel(threads_, [&](Index /*thread*/) {
    const Lane lane;
    try {
      for (Index i = next++; i < count; i = next++) task(i);
    } catch (...) {
      next = count;
      throw;
    }
  });
}

void CpuDevice::parallel_rows(Index rows, Index items, Index grain,
                              const std::function<void(Index, Range)>& task) {
  grain = greater(grain, 1);
  const Index parts = ceil_div(items, grain);
  parallel(rows * parts, [&](Index i) {
    const Index first = i % parts * grain;
    task(i / parts, {first, lesser(items, first + grain)});
  });
}

std::string CpuDevice::name() const {
  return "cpu (" + instruction_sets().front() + ", " + std::to_string(threads_) +
         (threads_ == 1 ? " thread)" : " threads)");
}

Index CpuDevice::free_bytes() { return std::numeric_limits<Index>::max(); }

Index CpuDevice::batch_rows(Index row_bytes) const {
  constexpr Index cached_bytes = Index{2} << 20;  // a thread's share of the caches
  return threads_ * greater(1, cached_bytes / greater(row_bytes, 1));
}

void* CpuDevice::allocate(Index bytes) { return pool_.allocate(bytes); }
void CpuDevice::release(void* memory) noexcept { pool_.release(memory); }
void CpuDevice::synchronize() {}

void CpuDevice::transfer(Direction /*direction*/, Rows<const std::byte> from, Rows<std::byte> to) {
  if (!contract::same_shape(from, to)) return;
  parallel_rows(from.rows, from.cols, Index{1} << 20, [&](Index row, Range part) {
    std::memcpy(to[row] + part.first, from[row] + part.first, part.size());
  });
}

std::unique_ptr<Device> make_cpu_device(int threads) { return std::make_unique<CpuDevice>(threads); }

void stop_blas_threads() {
  openblas_set_num_threads(1);
  if (blas_thread_shutdown_ != nullptr) blas_thread_shutdown_();
}

std::vector<std::string> instruction_sets() {
  std::vector<std::string> names;
  for (const auto target : hwy::SupportedAndGeneratedTargets()) names.emplace_back(hwy::TargetName(target));
  return names;
}

void use_instruction_set(const std::string& name) {
  hwy::SetSupportedTargetsForTest(0);
  if (name.empty()) return;
  std::string known;
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    if (strcasecmp(name.c_str(), hwy::TargetName(target)) == 0)
      return hwy::SetSupportedTargetsForTest(target);
    known += std::string(known.empty() ? "" : ", ") + hwy::TargetName(target);
  }
  throw DeviceError("this processor cannot run the instruction set \"" + name + "\"; choose from " + known);
}

}  // namespace myelo
