// Zero-phase IIR filtering with second-order sections on the CPU. Each SIMD lane filters one channel.
#include <algorithm>
#include <array>
#include <atomic>
#include <mutex>

#include "kernels/cpu/cpu_device.hpp"
#include "kernels/cpu/section_groups.hpp"

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/iir.cpp"
#include <hwy/foreach_target.h>  // must come before highway.h
#include <hwy/highway.h>

#include "kernels/cpu/transpose-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace myelo::HWY_NAMESPACE {

using Channels = HWY_CAPPED(float, 8);
constexpr Index width = hn::MaxLanes(Channels());  // channels filtered at once
constexpr Index tile_samples = 256;

// For each channel, the start of the next tile, which is prefetched.
using Upcoming = std::array<const float*, width>;

// Filters a tile (samples x width) in place through a group of `Count` sections, whose state stays in
// registers. The first `Mirrored` sections have the numerator (1, b1, 1) and the others (1, 0, -1). If
// `Mirrored` is SectionGroup::any_zeros, the numerators are arbitrary.
template <int Count, int Mirrored>
void run_sections(const SectionGroup& group, double* state, float* tile, Index samples, bool backward,
                  const Upcoming& upcoming) {
  const HWY_CAPPED(double, width) d;
  const hn::Rebind<float, HWY_CAPPED(double, width)> narrow;
  std::array<Section, Count> s;
  std::copy_n(group.sections.begin(), Count, s.begin());
  const auto gain = hn::Set(d, group.gain);
  const Index step = backward ? -width : width;
  for (Index lane = 0; lane < width; lane += static_cast<Index>(hn::Lanes(d))) {
    std::array<decltype(hn::Zero(d)), 2 * std::size_t{Count}> z;
    for (int i = 0; i < 2 * Count; ++i) z[i] = hn::LoadU(d, state + i * width + lane);
    Index at = lane + (backward ? (samples - 1) * width : 0);
    for (Index t = 0; t < samples; ++t, at += step) {
      __builtin_prefetch(upcoming[t & (width - 1)] + t, 1, 2);
      auto x = hn::PromoteTo(d, hn::LoadU(narrow, tile + at));
      if (Mirrored != SectionGroup::any_zeros) x = hn::Mul(gain, x);
#pragma GCC unroll 4
      for (int i = 0; i < Count; ++i) {
        const auto a1 = hn::Set(d, s[i].a1);
        const auto a2 = hn::Set(d, s[i].a2);
        auto y = hn::Add(x, z[2 * i]);
        if (Mirrored == SectionGroup::any_zeros) {
          y = hn::MulAdd(hn::Set(d, s[i].b0), x, z[2 * i]);
          z[2 * i] = hn::NegMulAdd(a1, y, hn::MulAdd(hn::Set(d, s[i].b1), x, z[2 * i + 1]));
          z[2 * i + 1] = hn::NegMulAdd(a2, y, hn::Mul(hn::Set(d, s[i].b2), x));
        } else if (i < Mirrored) {
          z[2 * i] = hn::NegMulAdd(a1, y, hn::MulAdd(hn::Set(d, s[i].b1), x, z[2 * i + 1]));
          z[2 * i + 1] = hn::NegMulAdd(a2, y, x);
        } else {
          z[2 * i] = hn::NegMulAdd(a1, y, z[2 * i + 1]);
          z[2 * i + 1] = hn::NegMulSub(a2, y, x);
        }
        x = y;
      }
      hn::StoreU(hn::DemoteTo(narrow, x), narrow, tile + at);
    }
    for (int i = 0; i < 2 * Count; ++i) hn::StoreU(z[i], d, state + i * width + lane);
  }
}

// Returns the instantiation of run_sections that matches the group's number and kinds of sections.
template <int Count = SectionGroup::most, int Mirrored = Count>
auto loop_for(const SectionGroup& group) {
  if constexpr (Count > 1 && Mirrored == Count) {
    if (size_of(group.sections) < Count) return loop_for<Count - 1>(group);
  }
  if constexpr (Mirrored != SectionGroup::any_zeros) {
    if (group.mirrored != Mirrored) return loop_for<Count, Mirrored - 1>(group);
  }
  return &run_sections<Count, Mirrored>;
}

// One pass of the filter, forward or backward, over `width` rows.
class Pass {
 public:
  // `first` holds each row's first input value. The filter starts in the steady state for that value.
  Pass(std::span<const SectionGroup> groups, const float* first, bool backward)
      : groups_(groups), backward_(backward) {
    for (const SectionGroup& group : groups) {
      for (const double unit : group.steady) {
        for (Index lane = 0; lane < width; ++lane) state_.push_back(unit * first[lane]);
      }
    }
  }

  void over_tile(float* tile, Index samples, const Upcoming& upcoming) {
    double* state = state_.data();
    for (const SectionGroup& group : groups_) {
      loop_for(group)(group, state, tile, samples, backward_, upcoming);
      state += size_of(group.steady) * width;
    }
  }

  void over_padding(float* tile, Index samples) {
    Upcoming own{};
    own.fill(tile);
    over_tile(tile, samples, own);
  }

  void over_rows(const std::array<float*, width>& rows, Index cols) {
    HWY_ALIGN std::array<float, tile_samples * width> tile;
    const Index tiles = ceil_div(cols, tile_samples);
    for (Index i = 0; i < tiles; ++i) {
      const Index first = (backward_ ? tiles - 1 - i : i) * tile_samples;
      const Index samples = lesser(tile_samples, cols - first);
      const Index whole = samples / 4 * 4;
      const Index ahead = std::clamp(first + (backward_ ? -tile_samples : tile_samples), Index{0},
                                     greater(0, cols - tile_samples));
      for (Index t = 0; t < whole; t += 4) {
        rows_to_columns(
            Channels(), [&](int r) { return rows[r] + first + t; },
            [&](int j) { return &tile[(t + j) * width]; });
      }
      for (Index at = whole * width; at < samples * width; ++at)
        tile[at] = rows[at % width][first + at / width];
      Upcoming upcoming{};
      for (Index r = 0; r < width; ++r) upcoming[r] = rows[r] + ahead;
      over_tile(tile.data(), samples, upcoming);
      for (Index t = 0; t < whole; t += 4) {
        columns_to_rows(
            Channels(), [&](int j) { return &tile[(t + j) * width]; },
            [&](int r) { return rows[r] + first + t; });
      }
      for (Index at = whole * width; at < samples * width; ++at)
        rows[at % width][first + at / width] = tile[at];
    }
  }

 private:
  std::span<const SectionGroup> groups_;
  std::vector<double> state_;  // 2 * sections x width
  bool backward_;
};

// Runs the forward or the backward pass over at most `width` rows. The forward pass leaves the filtered
// padding that follows the rows in `tail`, and the backward pass starts from there.
void filter_rows(Rows<float> signal, std::span<const SectionGroup> cascade, Index pad, bool backward,
                 std::vector<float>& tail) {
  const Index last = signal.cols - 1;
  // If there are fewer rows than lanes, the spare lanes repeat the last row and write the same values to it.
  std::array<float*, width> rows{};
  for (Index lane = 0; lane < width; ++lane) rows[lane] = signal[lesser(lane, signal.rows - 1)];
  if (backward) {
    Pass pass(cascade, &tail[pad * width], true);
    pass.over_padding(tail.data() + width, pad);
    return pass.over_rows(rows, signal.cols);
  }
  std::vector<float> head((pad + 1) * width);
  tail.resize(head.size());
  for (Index lane = 0; lane < width; ++lane) {
    const float* row = rows[lane];
    for (Index t = 0; t <= pad; ++t) {
      head[t * width + lane] = 2 * row[0] - row[pad - t];
      tail[t * width + lane] = 2 * row[last] - row[last - t];
    }
  }
  Pass pass(cascade, head.data(), false);
  pass.over_padding(head.data(), pad);
  pass.over_rows(rows, signal.cols);
  pass.over_padding(tail.data() + width, pad);
  for (Index lane = 0; lane < width; ++lane) tail[lane] = rows[lane][last];
}

Index filtered_at_once() { return width; }

}  // namespace myelo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace myelo {
namespace {

// Treats denormal numbers as zero while it exists. The filter state of a flat channel decays into denormals,
// which are a hundred times slower to compute with.
class FlushDenormals {
#if defined(__x86_64__)
 public:
  FlushDenormals() { _mm_setcsr(saved_ | 0x8040U); }
  ~FlushDenormals() { _mm_setcsr(saved_); }

 private:
  unsigned saved_ = _mm_getcsr();
#endif
};

}  // namespace

HWY_EXPORT(filter_rows);
HWY_EXPORT(filtered_at_once);

void CpuDevice::filter_zero_phase(Rows<float> signal, std::span<const Section> sections, Index pad) {
  if (!contract::filter_zero_phase(signal, sections, pad)) return;
  const std::vector<SectionGroup> cascade = section_groups(sections);
  const Index height = HWY_DYNAMIC_DISPATCH(filtered_at_once)();
  const Index groups = ceil_div(signal.rows, height);
  std::vector<std::vector<float>> tails(groups);
  std::vector<std::once_flag> forward_done(groups);
  const auto pass = [&](Index group, bool backward) {
    [[maybe_unused]] const FlushDenormals flush;
    const Rows<float> rows = signal.row_range(group * height, lesser(height, signal.rows - group * height));
    HWY_DYNAMIC_DISPATCH(filter_rows)(rows, cascade, pad, backward, tails[group]);
  };
  // The forward and backward passes are separate work items, which balances the load better: five groups of
  // rows keep two threads busy to the end.
  std::atomic<Index> next = 0;
  parallel(lesser(groups, threads_), [&](Index /*thread*/) {
    for (Index turn = next++; turn < 2 * groups; turn = next++) {
      std::call_once(forward_done[turn % groups], pass, turn % groups, false);
      if (turn >= groups) pass(turn % groups, true);
    }
  });
}

}  // namespace myelo
#endif
