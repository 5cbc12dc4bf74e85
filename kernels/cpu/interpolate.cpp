// Polyphase resampling and interpolation across gaps, on the CPU.
#include <algorithm>
#include <array>

#include "kernels/arithmetic.hpp"
#include "kernels/cpu/cpu_device.hpp"
#include "kernels/filter_tables.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/interpolate.cpp"
#include <hwy/foreach_target.h>  // must come before highway.h
#include <hwy/highway.h>

#include "kernels/cpu/transpose-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace myelo::HWY_NAMESPACE {

// Filters and downsamples one row by the integer factor `down`. Each SIMD lane computes its own run of
// consecutive outputs, so that after a transpose every load is aligned and no sum crosses lanes. `first` is
// the index of the first input that out[0] needs, and may be negative.
void decimate_row(const float* in, Index cols, std::span<const float> taps, Index first, Index down,
                  std::span<float> out) {
  const HWY_CAPPED(float, 16) d;
  constexpr Index lanes = hn::MaxLanes(d);
  // The number of outputs that are summed at once, which hides the latency of the additions.
  constexpr Index at_once = lanes == 16 ? 12 : 8;
  const Index run = ceil_div(size_of(out), lanes * at_once) * at_once;
  const Index span = ceil_div((run - 1) * down + size_of(taps), 4) * 4;
  const Index needed = (lanes - 1) * run * down + span;
  thread_local std::vector<float> edge;
  const float* x = in + std::clamp(first, Index{0}, cols);
  if (first < 0 || first + needed > cols) {
    const Index before = std::clamp(-first, Index{0}, needed);
    edge.assign(before, in[0]);
    edge.insert(edge.end(), x, x + lesser(needed - before, in + cols - x));
    edge.resize(needed, in[cols - 1]);
    x = edge.data();
  }
  thread_local std::vector<float> scratch;
  scratch.resize(greater(size_of(scratch), (span + run + 1) * lanes));
  float* tile = scratch.data() + (-reinterpret_cast<std::uintptr_t>(scratch.data()) / sizeof(float)) % lanes;
  float* sums = tile + span * lanes;
  for (Index t = 0; t < span; t += 4) {
    rows_to_columns(
        d, [&](int lane) { return x + lane * run * down + t; },
        [&](int j) { return tile + (t + j) * lanes; });
  }
  for (Index k = 0; k < run; k += at_once) {
    std::array<decltype(hn::Zero(d)), at_once> sum;
    sum.fill(hn::Zero(d));
    // For taps that are `down` apart, neighbouring outputs use the same inputs shifted by one tap. So those
    // inputs are loaded once and kept in registers.
    for (Index phase = 0; phase < lesser(down, size_of(taps)); ++phase) {
      const float* at = tile + (k * down + phase) * lanes;
      std::array<decltype(hn::Zero(d)), at_once> held;
#pragma GCC unroll 12
      for (Index i = 0; i + 1 < at_once; ++i, at += down * lanes) held[i] = hn::Load(d, at);
      for (Index j = phase; j < size_of(taps);) {
#pragma GCC unroll 12
        for (Index turn = 0; turn < at_once; ++turn) {
          if (j >= size_of(taps)) break;
          held[(turn + at_once - 1) % at_once] = hn::Load(d, at);
          const auto tap = hn::Set(d, taps[j]);
#pragma GCC unroll 12
          for (Index i = 0; i < at_once; ++i) sum[i] = hn::MulAdd(tap, held[(turn + i) % at_once], sum[i]);
          at += down * lanes;
          j += down;
        }
      }
    }
#pragma GCC unroll 12
    for (Index i = 0; i < at_once; ++i) hn::Store(sum[i], d, sums + (k + i) * lanes);
  }
  const bool whole = size_of(out) == lanes * run;
  for (Index k = 0; whole && k < run; k += 4)
    columns_to_rows(
        d, [&](int j) { return sums + (k + j) * lanes; }, [&](int lane) { return &out[lane * run + k]; });
  for (Index lane = 0; !whole && lane < lanes; ++lane) {
    for (Index k = 0; k < lesser(run, size_of(out) - lane * run); ++k)
      out[lane * run + k] = sums[k * lanes + lane];
  }
}

constexpr Index together = 4;  // rows that share each load of the taps

// Resamples up to `together` rows by any ratio. An output is computed in the same way wherever it lies in
// `out`, so the result does not depend on how the work is split.
void resample_rows(Rows<const float> in, const PhaseTable& table, Index origin, Index down, Rows<float> out) {
  const HWY_CAPPED(float, 16) d;
  const auto lanes = static_cast<Index>(hn::Lanes(d));
  const PhaseGeometry geometry = table.geometry;
  const Index length = geometry.length;
  std::vector<float> edge(together * length);
  Index first = geometry.first_input(origin);
  Index phase = geometry.phase(origin);
  const Index whole_step = down / geometry.up;
  const Index part_step = down % geometry.up;
  std::array<const float*, together> rows{};
  for (Index r = 0; r < together; ++r) rows[r] = in[lesser(r, in.rows - 1)];
  for (Index k = 0; k < out.cols; ++k) {
    std::array<const float*, together> x{};
    for (Index r = 0; r < together; ++r) {
      if (first >= 0 && first + length <= in.cols) {
        x[r] = rows[r] + first;
        continue;
      }
      for (Index j = 0; j < length; ++j)
        edge[r * length + j] = rows[r][std::clamp(first + j, Index{0}, in.cols - 1)];
      x[r] = &edge[r * length];
    }
    const float* taps = &table.taps[phase * length];
    std::array<float, together> totals{};
    for (Index j = 0; j < length;) {  // short sums keep the rounding of long filters small
      std::array<decltype(hn::Zero(d)), together> sum;
      sum.fill(hn::Zero(d));
      for (const Index end = lesser(length, j + 128 * lanes); j < end; j += lanes) {
        const auto tap = hn::LoadU(d, taps + j);
#pragma GCC unroll 4
        for (Index r = 0; r < together; ++r) sum[r] = hn::MulAdd(tap, hn::LoadU(d, x[r] + j), sum[r]);
      }
#pragma GCC unroll 4
      for (Index r = 0; r < together; ++r) totals[r] += hn::GetLane(hn::SumOfLanes(d, sum[r]));
    }
    for (Index r = 0; r < lesser(together, out.rows); ++r) out[r][k] = totals[r];
    first += whole_step;
    phase -= part_step;
    if (phase < 0) {
      phase += geometry.up;
      ++first;
    }
  }
}

}  // namespace myelo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace myelo {

HWY_EXPORT(decimate_row);
HWY_EXPORT(resample_rows);

void CpuDevice::resample(Rows<const float> in, const Polyphase& filter, Index origin, Rows<float> out) {
  if (!contract::resample(in, filter, out)) return;
  const PhaseTable table = phase_table(filter);
  // decimate_row() is used only for filters that are short enough for its tile to fit in the cache.
  if (filter.up == 1 && filter.taps.size() <= (filter.down == 1 ? 4096 : 1024)) {
    return parallel_rows(out.rows, out.cols, 768, [&](Index row, Range part) {
      HWY_DYNAMIC_DISPATCH(decimate_row)
      (in[row], in.cols, std::span(table.taps).first(filter.taps.size()),
       table.geometry.first_input(origin + part.first * filter.down), filter.down,
       std::span(out[row] + part.first, part.size()));
    });
  }
  parallel_rows(ceil_div(out.rows, 4), out.cols, 1024, [&](Index group, Range part) {
    const Index rows = lesser(4, out.rows - 4 * group);
    HWY_DYNAMIC_DISPATCH(resample_rows)
    (in.row_range(4 * group, rows), table, origin + part.first * filter.down, filter.down,
     out.row_range(4 * group, rows).col_range(part));
  });
}

void CpuDevice::bridge(Rows<float> signal, std::span<const Gap> gaps, Interpolation method) {
  if (!contract::bridge(signal, gaps)) return;
  parallel_rows(signal.rows, size_of(gaps), 1024, [&](Index row, Range part) {
    for (const Gap gap : gaps.subspan(part.first, part.size())) {
      const Cubic curve = gap_curve(signal[row], signal.cols, gap, method);
      for (Index t = gap.left + 1; t < gap.right; ++t)
        signal[row][t] = static_cast<float>(curve(t - gap.left));
    }
  });
}

}  // namespace myelo
#endif
