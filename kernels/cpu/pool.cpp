#include "kernels/cpu/pool.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <cstdlib>

#include "kernels/device.hpp"

namespace myelo {
namespace {

#ifdef __SANITIZE_ADDRESS__  // AddressSanitizer checks only heap memory, so avoid mmap
constexpr Index mapped_from_bytes = Index{1} << 40;
#else
constexpr Index mapped_from_bytes = Index{1} << 17;
#endif
constexpr Index huge_page_bytes = Index{1} << 21;
constexpr Index slack_bytes = Index{16} << 20;

[[noreturn]] void refuse(Index bytes) {
  throw OutOfMemory("the system refused " + std::to_string(bytes >> 20) +
                    " MB of memory; lower --memory or --rate");
}

}  // namespace

Pool::~Pool() {
  while (!spare_.empty()) drop_oldest();
}

void Pool::drop_oldest() {
  munmap(spare_.front().memory, spare_.front().bytes);
  spare_bytes_ -= spare_.front().bytes;
  spare_.erase(spare_.begin());
}

void* Pool::allocate(Index bytes) {
  if (bytes == 0) return nullptr;
  if (bytes < mapped_from_bytes) {
    void* small = nullptr;
    if (posix_memalign(&small, 64, bytes) != 0) refuse(bytes);
    return small;
  }
  if (bytes > huge_page_bytes) bytes = ceil_div(bytes, huge_page_bytes) * huge_page_bytes;
  const std::scoped_lock lock(mutex_);
  spare_.reserve(spare_.size() + used_.size() + 1);  // so that release cannot throw
  const auto fits = [&](const Block& block) {
    return block.bytes >= bytes && block.bytes <= bytes + bytes / 8;
  };
  Block block{nullptr, bytes};
  // Prefer the block that was released last, which is the most likely to be in the cache.
  if (const auto found = std::find_if(spare_.rbegin(), spare_.rend(), fits); found != spare_.rend()) {
    block = *found;
    spare_.erase(std::prev(found.base()));
    spare_bytes_ -= block.bytes;
  } else {
    peak_bytes_ = std::max(peak_bytes_, used_bytes_ + bytes);
    while (!spare_.empty() && used_bytes_ + bytes + spare_bytes_ > peak_bytes_ + slack_bytes) drop_oldest();
    block.memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (block.memory == MAP_FAILED) refuse(bytes);
    madvise(block.memory, bytes, MADV_HUGEPAGE);
  }
  used_[block.memory] = block.bytes;
  used_bytes_ += block.bytes;
  return block.memory;
}

void Pool::release(void* memory) noexcept {
  const std::scoped_lock lock(mutex_);
  const auto found = used_.find(memory);
  if (found == used_.end()) {
    std::free(memory);
    return;
  }
  spare_.push_back({memory, found->second});
  spare_bytes_ += found->second;
  used_bytes_ -= found->second;
  used_.erase(found);
}

}  // namespace myelo
