// An allocator that reuses large blocks of host memory, because the page faults of a fresh buffer cost more
// than most kernels do.
#pragma once

#include <mutex>
#include <unordered_map>
#include <vector>

#include "kernels/views.hpp"

namespace myelo {

// Released blocks are kept for reuse, but the pool never holds much more than the peak amount that was in use
// at one time.
class Pool {
 public:
  Pool() = default;
  Pool(const Pool&) = delete;
  Pool& operator=(const Pool&) = delete;
  ~Pool();

  void* allocate(Index bytes);
  void release(void* memory) noexcept;

 private:
  struct Block {
    void* memory;
    Index bytes;
  };
  void drop_oldest();

  std::mutex mutex_;
  std::unordered_map<void*, Index> used_;
  std::vector<Block> spare_;  // oldest first
  Index used_bytes_ = 0;
  Index spare_bytes_ = 0;
  Index peak_bytes_ = 0;
};

}  // namespace myelo
