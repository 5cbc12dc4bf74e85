// CPU operations on blocks of samples: means and deviations, trend removal, medians and threshold crossings.
#include <algorithm>
#include <cmath>
#include <utility>

#include "kernels/cpu/cpu_device.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/blocks.cpp"
#include <hwy/foreach_target.h>  // must come before highway.h
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace myelo::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

void moments(const float* x, Index cols, Index block, Range blocks, float* means, float* deviations) {
  const hn::ScalableTag<double> d;
  const hn::Rebind<float, hn::ScalableTag<double>> narrow;
  const auto lanes = static_cast<Index>(hn::Lanes(d));
  for (Index b = blocks.first; b < blocks.end; ++b) {
    const float* first = x + b * block;
    const Index count = lesser(block, cols - b * block);
    const double shift = first[0];  // subtracted first, so that a large offset costs no precision
    auto sums = hn::Zero(d);
    auto squares = hn::Zero(d);
    auto other_sums = hn::Zero(d);  // a second set of sums hides the latency of the additions
    auto other_squares = hn::Zero(d);
    const auto add = [&](Index t, auto& to_sums, auto& to_squares) {
      const auto v = hn::Sub(hn::PromoteTo(d, hn::LoadU(narrow, first + t)), hn::Set(d, shift));
      to_sums = hn::Add(to_sums, v);
      to_squares = hn::MulAdd(v, v, to_squares);
    };
    Index t = 0;
    for (; t + 2 * lanes <= count; t += 2 * lanes) {
      look_ahead(first + t);
      add(t, sums, squares);
      add(t + lanes, other_sums, other_squares);
    }
    if (t + lanes <= count) add(std::exchange(t, t + lanes), sums, squares);
    sums = hn::Add(sums, other_sums);
    squares = hn::Add(squares, other_squares);
    double sum = hn::GetLane(hn::SumOfLanes(d, sums));
    double square = hn::GetLane(hn::SumOfLanes(d, squares));
    for (; t < count; ++t) {
      sum += first[t] - shift;
      square += (first[t] - shift) * (first[t] - shift);
    }
    const double mean = sum / static_cast<double>(count);
    means[b] = static_cast<float>(shift + mean);
    deviations[b] =
        static_cast<float>(std::sqrt(std::max(square / static_cast<double>(count) - mean * mean, 0.0)));
  }
}

// Subtracts a piecewise linear trend from one row. Segment s runs from knot s - 1 to knot s; the first and
// last segments are constant.
void detrend(const float* in, Index cols, Rows<const float> knots, Index block, Range segments, float* out) {
  for (Index s = segments.first; s < segments.end; ++s) {
    const Index first = s == 0 ? 0 : lesser(cols, (s - 1) * block + block / 2);
    const Index end = s == knots.cols ? cols : lesser(cols, s * block + block / 2);
    const float left = knots[0][greater(s - 1, 0)];
    const float slope = (knots[0][lesser(s, knots.cols - 1)] - left) / static_cast<float>(block);
    const float lead = block % 2 == 0 ? 0.5F : 0.0F;
    const auto count = static_cast<int>(end - first);
    for (int t = 0; t < count; t += 16) {
      look_ahead(in + first + t);
      look_ahead(out + first + t);
    }
#pragma GCC ivdep
    for (int t = 0; t < count; ++t)
      out[first + t] = (in[first + t] - left) - slope * (static_cast<float>(t) + lead);
  }
}

// Shrinks `part` to the range from its first to its last sample that is NaN or has |x| > limit.
Range excursion(const float* x, Range part, float limit) {
  const hn::ScalableTag<float> d;
  const auto lanes = static_cast<Index>(hn::Lanes(d));
  while (part.size() >= lanes &&
         hn::AllTrue(d, hn::Le(hn::Abs(hn::LoadU(d, x + part.first)), hn::Set(d, limit))))
    look_ahead(x + (part.first += lanes));
  while (part.size() > 0 && std::abs(x[part.first]) <= limit) ++part.first;
  while (part.size() > 0 && std::abs(x[part.end - 1]) <= limit) --part.end;
  return part;
}

}  // namespace myelo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace myelo {

HWY_EXPORT(moments);
HWY_EXPORT(detrend);
HWY_EXPORT(excursion);

void CpuDevice::block_moments(Rows<const float> signal, Index block, Rows<float> means,
                              Rows<float> deviations) {
  if (!contract::blocks(signal, block, means) || !contract::same_shape(means, deviations)) return;
  parallel_rows(signal.rows, means.cols, task_samples / block, [&](Index row, Range part) {
    HWY_DYNAMIC_DISPATCH(moments)(signal[row], signal.cols, block, part, means[row], deviations[row]);
  });
}

void CpuDevice::subtract_trend(Rows<const float> in, Rows<const float> knots, Index block, Rows<float> out) {
  if (!contract::same_shape(in, out) || !contract::blocks(in, block, knots)) return;
  parallel_rows(in.rows, knots.cols + 1, task_samples / block, [&](Index row, Range part) {
    HWY_DYNAMIC_DISPATCH(detrend)(in[row], in.cols, knots.row_range(row, 1), block, part, out[row]);
  });
}

std::vector<float> CpuDevice::row_medians(Rows<const float> values) {
  std::vector<float> medians(values.rows);
  if (!contract::row_medians(values)) return medians;
  parallel(values.rows, [&](Index row) {
    std::vector<float> copy(values[row], values[row] + values.cols);
    const auto upper = copy.begin() + values.cols / 2;
    std::nth_element(copy.begin(), upper, copy.end());
    const float lower = values.cols % 2 == 1 ? *upper : *std::max_element(copy.begin(), upper);
    medians[row] = lower / 2 + *upper / 2;
  });
  return medians;
}

std::vector<Excursion> CpuDevice::find_excursions(Rows<const float> signal, float limit, Index block) {
  std::vector<Excursion> all;
  if (!contract::find_excursions(signal, block)) return all;
  std::vector<std::vector<Excursion>> by_row(signal.rows);
  parallel(signal.rows, [&](Index row) {
    for (Index first = 0; first < signal.cols; first += block) {
      const Range found =
          HWY_DYNAMIC_DISPATCH(excursion)(signal[row], {first, lesser(signal.cols, first + block)}, limit);
      if (found.size() > 0) by_row[row].push_back({row, found});
    }
  });
  for (const auto& found : by_row) all.insert(all.end(), found.begin(), found.end());
  return all;
}

}  // namespace myelo
#endif
