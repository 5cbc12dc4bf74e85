#include "bench/limits.hpp"

#include <algorithm>
#include <array>
#include <chrono>

#include "kernels/cpu/cpu_device.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "bench/limits.cpp"
#include <hwy/foreach_target.h>  // must come before highway.h
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace myelo::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::ScalableTag<float> d;
constexpr Index lanes = hn::MaxLanes(d);

// Each loop stores its result in the row, so that the compiler cannot optimise the loop away.
void read_row(float* x, Index count) {
  auto sum = hn::Zero(d);
  for (Index t = 0; t + lanes <= count; t += lanes) {
    look_ahead(x + t);
    sum = hn::Xor(sum, hn::LoadU(d, x + t));
  }
  hn::StoreU(hn::And(sum, hn::Set(d, 1)), d, x);
}

void update_row(float* x, Index count) {
  for (Index t = 0; t + lanes <= count; t += lanes) {
    look_ahead(x + t);
    hn::StoreU(hn::Neg(hn::LoadU(d, x + t)), d, x + t);
  }
}

void multiply_add(float* x, Index count) {
  std::array<hn::Vec<decltype(d)>, 12> sums;
  for (Index i = 0; i < size_of(sums); ++i) sums[i] = hn::LoadU(d, x + i);
  const auto half = hn::Set(d, 0.5F);
  for (Index done = 0; done < count; done += size_of(sums) * lanes) {
#pragma GCC unroll 12
    for (auto& sum : sums) sum = hn::MulAdd(sum, half, half);
  }
  for (Index i = 0; i < size_of(sums); ++i) hn::StoreU(sums[i], d, x + i * lanes);
}

}  // namespace myelo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace myelo {

HWY_EXPORT(read_row);
HWY_EXPORT(update_row);
HWY_EXPORT(multiply_add);

double best_seconds(const std::function<void()>& work) {
  double best = 1e9;
  for (int round = 0; round < 7; ++round) {
    const auto start = std::chrono::steady_clock::now();
    work();
    best = std::min(best, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  return best;
}

Limits measure_limits(Device& device, Rows<float> memory) {
  const auto per_s = [&](void (*loop)(float*, Index), Index count) {
    const double seconds =
        best_seconds([&] { device.side_by_side(memory.rows, [&](Index row) { loop(memory[row], count); }); });
    return static_cast<double>(memory.rows * count) / seconds;
  };
  return {4 * per_s(HWY_DYNAMIC_DISPATCH(read_row), memory.cols),
          4 * per_s(HWY_DYNAMIC_DISPATCH(update_row), memory.cols),
          2 * per_s(HWY_DYNAMIC_DISPATCH(multiply_add), Index{1} << 27)};
}

}  // namespace myelo
#endif
