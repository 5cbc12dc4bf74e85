// The tanh non-linearity of ICA and its statistics, on the CPU.
#include <array>
#include <numbers>

#include "kernels/cpu/cpu_device.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/scores.cpp"
#include <hwy/foreach_target.h>  // must come before highway.h
#include <hwy/highway.h>
// NOLINTNEXTLINE: it relies on the two above
#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace myelo::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// The number of samples in a block: 64 for each SIMD lane. Sums over one block stay precise in float32, and a
// lane's product of 64 factors from 0.5 to 1 cannot underflow.
constexpr Index score_block = 64 * hn::MaxLanes(hn::ScalableTag<float>());

// With e = exp(-2|y|): |tanh y| = (1 - e) / (1 + e), and log cosh y = |y| + log((1 + e) / 2).
void score_whole_block(const float* y, float* scores, std::array<double, 3>& sums) {
  const hn::ScalableTag<float> d;
  const auto one = hn::Set(d, 1);
  auto sizes = hn::Zero(d);
  auto factors = one;
  auto slopes = hn::Zero(d);
  auto moments = hn::Zero(d);
  for (Index t = 0; t < score_block; t += static_cast<Index>(hn::Lanes(d))) {
    const auto x = hn::LoadU(d, y + t);
    const auto e = hn::Exp(d, hn::Mul(hn::Min(hn::Abs(x), hn::Set(d, 20)), hn::Set(d, -2)));
    const auto inverse = hn::Div(one, hn::Add(one, e));
    const auto slope = hn::Mul(hn::Mul(hn::Set(d, 4), e), hn::Mul(inverse, inverse));
    hn::StoreU(hn::CopySign(hn::Mul(hn::Sub(one, e), inverse), x), d, scores + t);
    sizes = hn::Add(sizes, hn::Abs(x));
    factors = hn::Mul(factors, hn::MulAdd(e, hn::Set(d, 0.5F), hn::Set(d, 0.5F)));
    slopes = hn::Add(slopes, slope);
    moments = hn::MulAdd(slope, hn::Mul(x, x), moments);
  }
  sums[0] += hn::GetLane(hn::SumOfLanes(d, hn::Add(sizes, hn::Log(d, factors))));
  sums[1] += hn::GetLane(hn::SumOfLanes(d, slopes));
  sums[2] += hn::GetLane(hn::SumOfLanes(d, moments));
}

void score_row(const float* y, Index count, float* scores, double* means) {
  std::array<double, 3> sums{};
  Index t = 0;
  for (; t + score_block <= count; t += score_block) score_whole_block(y + t, scores + t, sums);
  std::array<float, score_block> rest{};
  std::copy(y + t, y + count, rest.begin());
  score_whole_block(rest.data(), rest.data(), sums);
  std::copy_n(rest.begin(), count - t, scores + t);
  // Each zero of the padding added 1 - tanh^2(0) = 1 to this sum.
  sums[1] -= static_cast<double>(t + score_block - count);
  for (int i = 0; i < 3; ++i) means[i] = sums[i] / static_cast<double>(count);
}

}  // namespace myelo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace myelo {

HWY_EXPORT(score_row);

void CpuDevice::tanh_scores(Rows<const float> y, Rows<float> scores, Rows<double> means) {
  if (!contract::tanh_scores(y, scores, means)) return;
  parallel(y.rows, [&](Index row) {
    HWY_DYNAMIC_DISPATCH(score_row)(y[row], y.cols, scores[row], means[row]);
  });
}

}  // namespace myelo
#endif
