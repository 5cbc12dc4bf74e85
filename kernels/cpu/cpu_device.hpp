// The implementation of Device for the CPU. Its operations are defined in the .cpp files of this folder,
// grouped by subject.
#pragma once

#include <functional>

#include "kernels/contracts.hpp"
#include "kernels/cpu/pool.hpp"

namespace myelo {

class CpuDevice final : public Device {
 public:
  explicit CpuDevice(int threads);
  ~CpuDevice() override;

#include "kernels/overrides.inc"
  void side_by_side(Index count, const std::function<void(Index)>& task) override;
  Index lanes() const override { return threads_; }

 private:
  // Runs task(0), ..., task(count - 1) on the device's threads. No result may depend on their order.
  void parallel(Index count, const std::function<void(Index)>& task);
  // Splits the range [0, items) of each row into parts of at most `grain` items, and runs task(row, part) for
  // all of them in parallel.
  void parallel_rows(Index rows, Index items, Index grain, const std::function<void(Index, Range)>& task);

  struct Arena;
  std::unique_ptr<Arena> arena_;
  int threads_;
  Pool pool_;
};

// Prefetches the samples one memory page (4 KiB) ahead. The hardware prefetcher restarts at each page
// boundary, and is then too late.
inline void look_ahead(const float* at) { __builtin_prefetch(at + 1024, 0, 2); }

// The number of samples in one parallel task: enough to hide the cost of scheduling it, and few enough to
// balance the load.
inline constexpr Index task_samples = Index{1} << 16;

}  // namespace myelo
