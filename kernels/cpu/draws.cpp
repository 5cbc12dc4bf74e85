// Random numbers on the CPU. The ten rounds of Philox4x32-10 are written with SIMD to process many counters
// at once. The device checks compare the result with the Random123 library's, bit for bit.
#include "kernels/cpu/cpu_device.hpp"
#include "kernels/philox.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/draws.cpp"
#include <hwy/foreach_target.h>  // must come before highway.h
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace myelo::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// Generates `count` uniform values or signs. Each 32-bit word of Philox occupies a 64-bit SIMD lane, whose
// upper half the multiplications ignore.
void draw_run(Draws draws, Index count, double* out) {
  Index i = 0;
#if HWY_TARGET != HWY_SCALAR
  const hn::ScalableTag<std::uint64_t> d;
  const hn::Repartition<std::uint32_t, decltype(d)> words;
  const hn::Rebind<double, decltype(d)> reals;
  const auto times = [&](std::uint32_t factor, auto v) {
    return hn::MulEven(hn::Set(words, factor), hn::BitCast(words, v));
  };
  const auto lanes = static_cast<Index>(hn::Lanes(d));
  for (; i + lanes <= count; i += lanes) {
    auto a = hn::Add(hn::Iota(d, 0), hn::Set(d, draws.first + i));
    auto b = hn::ShiftRight<32>(a);
    auto c = hn::Set(d, draws.stream);
    auto e = hn::ShiftRight<32>(c);
#pragma GCC unroll 10
    for (std::uint64_t round = 0; round < 10; ++round) {
      const auto first = times(PHILOX_M4x32_0, a);
      const auto second = times(PHILOX_M4x32_1, c);
      a = hn::Xor(hn::ShiftRight<32>(second), hn::Xor(b, hn::Set(d, draws.seed + round * PHILOX_W32_0)));
      b = second;
      c = hn::Xor(hn::ShiftRight<32>(first),
                  hn::Xor(e, hn::Set(d, (draws.seed >> 32) + round * PHILOX_W32_1)));
      e = first;
    }
    // Use 52 random bits as the mantissa of a double in [1, 2), then subtract 1.
    const auto bits =
        hn::Or(hn::ShiftRight<12>(hn::ShiftLeft<32>(a)), hn::ShiftRight<44>(hn::ShiftLeft<32>(b)));
    const auto one = hn::Set(reals, 1);
    auto value = hn::Add(hn::Sub(hn::Or(hn::BitCast(reals, bits), one), one), hn::Set(reals, 0x1p-53));
    if (draws.distribution == Distribution::sign)
      value = hn::CopySign(one, hn::Sub(value, hn::Set(reals, 0.5)));
    hn::StoreU(value, reals, out + i);
  }
#endif
  for (; i < count; ++i) out[i] = philox_draw(draws, i);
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
