// Host memory that is reused, because the page faults of a fresh buffer cost more than most kernels.
#pragma once

#include <mutex>
#include <unordered_map>
#include <vector>

#include "kernels/views.hpp"

namespace myelo {

// Never holds much more than the most that was in use at once.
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
