// Philox draws. The rounds of Philox4x32-10 are written out over many counters, so that the compiler
// vectorises them. The checks compare the result with Random123's, bit for bit.
#include <array>
#include <bit>

#include "kernels/cpu/cpu_device.hpp"
#include "kernels/philox.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/draws.cpp"
#include <hwy/foreach_target.h>  // must come before highway.h
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace myelo::HWY_NAMESPACE {

// Uniform draws or signs.
void draw_run(Draws draws, Index count, double* out) {
  using Word = std::uint32_t;
  const bool signs = draws.distribution == Distribution::sign;
  for (Index i = 0; i < count; ++i) {
    const auto index = static_cast<std::uint64_t>(draws.first + i);
    auto a = static_cast<Word>(index);
    auto b = static_cast<Word>(index >> 32);
    auto c = static_cast<Word>(draws.stream);
    auto d = static_cast<Word>(draws.stream >> 32);
#pragma GCC unroll 10
    for (Word round = 0; round < 10; ++round) {
      const std::uint64_t first = std::uint64_t{PHILOX_M4x32_0} * a;
      const std::uint64_t second = std::uint64_t{PHILOX_M4x32_1} * c;
      a = static_cast<Word>(second >> 32) ^ b ^ (static_cast<Word>(draws.seed) + round * PHILOX_W32_0);
      b = static_cast<Word>(second);
      c = static_cast<Word>(first >> 32) ^ d ^ (static_cast<Word>(draws.seed >> 32) + round * PHILOX_W32_1);
      d = static_cast<Word>(first);
    }
    // The 52 bits become those of a number from 1 to 2.
    out[i] =
        (std::bit_cast<double>(std::uint64_t{0x3ff} << 52 | std::uint64_t{a} << 20 | b >> 12) - 1) + 0x1p-53;
  }
  for (Index i = 0; signs && i < count; ++i) out[i] = std::copysign(1.0, out[i] - 0.5);
}

}  // namespace myelo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace myelo {

HWY_EXPORT(draw_run);

void CpuDevice::draw(Draws draws, Rows<double> out) {
  if (out.empty()) return;
  constexpr Index grain = task_samples / 8;
  const Index rows_at_once = greater(1, grain / out.cols);
  parallel_rows(ceil_div(out.rows, rows_at_once), out.cols, grain, [&](Index block, Range part) {
    for (Index row = block * rows_at_once; row < lesser(out.rows, (block + 1) * rows_at_once); ++row) {
      const Draws run{draws.distribution, draws.seed, draws.stream,
                      draws.first + row * out.cols + part.first};
      if (draws.distribution != Distribution::normal) {
        HWY_DYNAMIC_DISPATCH(draw_run)(run, part.size(), out[row] + part.first);
        continue;
      }
      for (Index j = 0; j < part.size(); ++j) out[row][part.first + j] = philox_draw(run, j);
    }
  });
}

}  // namespace myelo
#endif
