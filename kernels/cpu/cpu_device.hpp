// The CPU device. Its operations are defined in the files beside this one, by subject.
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
  // Runs task(row, part) over parts of at most `grain` items that cover 0 ... items in each row.
  void parallel_rows(Index rows, Index items, Index grain, const std::function<void(Index, Range)>& task);

  struct Arena;
  std::unique_ptr<Arena> arena_;
  int threads_;
  Pool pool_;
};

// Asks for the samples a page on. The hardware's prefetcher starts anew at each page, and then comes too
// late.
inline void look_ahead(const float* at) { __builtin_prefetch(at + 1024, 0, 2); }

// Samples in one task: enough to hide the cost of scheduling it, few enough to share out evenly.
inline constexpr Index task_samples = Index{1} << 16;

}  // namespace myelo
