// CPU operations on windows of a signal, such as epochs or heartbeats. Products are summed in single
// precision over short runs, and those partial sums are added in double precision.
#include <algorithm>
#include <array>

#include <numbers>
#include <utility>

#include "kernels/arithmetic.hpp"
#include "kernels/cpu/cpu_device.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/windows.cpp"
#include <hwy/foreach_target.h>  // must come before highway.h
#include <hwy/highway.h>

#include "kernels/cpu/transpose-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace myelo::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Floats = HWY_CAPPED(float, 16);
using Vector = hn::Vec<Floats>;
constexpr Floats d;
constexpr Index lanes = hn::MaxLanes(d);

float mean_of(const float* x, Index count) {
  if (count == 0) return 0;
  const Vector shift = hn::Set(d, x[0]);
  double sum = 0;
  Index t = 0;
  while (t + lanes <= count) {
    Vector sums = hn::Zero(d);
    for (const Index end = lesser(count, t + 32 * lanes); t + lanes <= end; t += lanes) {
      look_ahead(x + t);
      sums = hn::Add(sums, hn::Sub(hn::LoadU(d, x + t), shift));
    }
    sum += hn::GetLane(hn::SumOfLanes(d, sums));
  }
  for (; t < count; ++t) sum += x[t] - x[0];
  return static_cast<float>(x[0] + sum / static_cast<double>(count));
}

void gather(const float* x, Windows windows, Index pool, Range baseline, float* out) {
  const Index length = windows.length / pool;
  const float share = 1 / static_cast<float>(pool);
  for (Index w = 0; w < windows.count(); ++w) {
    const float* in = x + windows.starts[w];
    const float* next = x + windows.starts[lesser(w + 1, windows.count() - 1)];
    const float level = mean_of(in + baseline.first, baseline.size());
    Index t = 0;
    if (pool == 1) {
      for (; t < length; ++t) out[t] = in[t] - level;
    }
    // Each lane averages one group of `pool` samples, loading four at a time. The last load may reach into
    // the next group; those extra samples are not added.
    for (; (t + lanes) * pool + (-pool & 3) <= windows.length; t += lanes) {
      Vector sum = hn::Zero(d);
      for (Index at = t * pool; at < (t + lanes) * pool; at += 16) __builtin_prefetch(next + at, 0, 2);
      for (Index j = 0; j < pool; j += 4) {
        HWY_ALIGN std::array<float, 4 * lanes> columns;
        rows_to_columns(
            d, [&](int lane) { return in + (t + lane) * pool + j; },
            [&](int k) { return &columns[k * lanes]; });
#pragma GCC unroll 4
        for (Index k = 0; k < 4; ++k) {
          if (j + k < pool) sum = hn::Add(sum, hn::Sub(hn::Load(d, &columns[k * lanes]), hn::Set(d, level)));
        }
      }
      hn::StoreU(hn::Mul(sum, hn::Set(d, share)), d, out + t);
    }
    for (; t < length; ++t) {
      float sum = 0;
      for (Index j = 0; j < pool; ++j) sum += in[t * pool + j] - level;
      out[t] = sum * share;
    }
    out += length;
  }
}

// Computes the samples `part` of the weighted sums of one row's windows. It reads as many windows at once as
// fit in the registers, and prefetches the next ones meanwhile.
void sum_part(const float* x, Windows windows, Rows<const double> weights, Range part, Rows<double> out) {
  constexpr Index together = lanes == 16 ? 8 : 6;
  constexpr Index step = 2 * lanes;  // two vectors share each load of a weight
  constexpr Index flush_every = 64 / together * together;
  const Index count = windows.count();
  const Index whole = part.size() / step * step;
  const Index pitch = whole + step;  // avoids a power of two, which would cause cache conflicts
  std::vector<float> room(out.rows * pitch + lanes);
  float* sums = room.data() + (-reinterpret_cast<std::uintptr_t>(room.data()) / sizeof(float)) % lanes;
  std::vector<float> w(out.rows * together);
  for (Index k = 0; k < out.rows; ++k) std::fill(out[k] + part.first, out[k] + part.end, 0.0);
  for (Index b = 0; b < count; b += together) {
    std::array<const float*, together> in{};
    std::array<const float*, together> next{};
    for (Index i = 0; i < together; ++i) {
      in[i] = x + windows.starts[lesser(b + i, count - 1)] + part.first;
      next[i] = x + windows.starts[lesser(b + together + i, count - 1)] + part.first;
      for (Index k = 0; k < out.rows; ++k)
        w[k * together + i] = b + i < count ? static_cast<float>(weights[k][b + i]) : 0;
    }
    const auto add = [&](Index t, const auto& from) {
      std::array<Vector, together> low;
      std::array<Vector, together> high;
#pragma GCC unroll 8
      for (Index i = 0; i < together; ++i) {
        const float* values = from(i);
        low[i] = hn::LoadU(d, values);
        high[i] = hn::LoadU(d, values + lanes);
      }
      float* sum = &sums[t];
      for (const float *weight = w.data(), *end = weight + w.size(); weight < end;
           weight += together, sum += pitch) {
        Vector low_total = hn::LoadU(d, sum);
        Vector high_total = hn::LoadU(d, sum + lanes);
#pragma GCC unroll 8
        for (Index i = 0; i < together; ++i) {
          low_total = hn::MulAdd(hn::Set(d, weight[i]), low[i], low_total);
          high_total = hn::MulAdd(hn::Set(d, weight[i]), high[i], high_total);
        }
        hn::StoreU(low_total, d, sum);
        hn::StoreU(high_total, d, sum + lanes);
      }
    };
    for (Index t = 0; t < whole; t += step) {
      add(t, [&](Index i) {
        for (Index line = 0; line < step; line += 16) __builtin_prefetch(next[i] + t + line, 0, 2);
        return in[i] + t;
      });
    }
    if (whole < part.size()) {
      std::array<float, together * step> rest{};
      for (Index i = 0; i < together; ++i) std::copy(in[i] + whole, in[i] + part.size(), &rest[i * step]);
      add(whole, [&](Index i) { return &rest[i * step]; });
    }
    if ((b + together) % flush_every != 0 && b + together < count) continue;
    for (Index k = 0; k < out.rows; ++k) {
      for (Index t = 0; t < part.size(); ++t) out[k][part.first + t] += sums[k * pitch + t];
    }
    std::fill(room.begin(), room.end(), 0.0F);
  }
}

// The number of windows that are projected at once. Their sums for five basis rows fit in the registers.
constexpr Index projected = lanes == 16 ? 4 : 2;

// Projects the windows that start at the pointers `in` onto `Count` basis rows, and writes the results to the
// columns `windows` of `out`.
template <int Count>
void project_tile(const std::array<const float*, projected>& in, Rows<const float> basis, Rows<double> out,
                  Range windows) {
  std::array<double, Count * projected> totals{};
  Index t = 0;
  while (t + lanes <= basis.cols) {
    std::array<Vector, Count * projected> sums;
    sums.fill(hn::Zero(d));
    for (const Index end = lesser(basis.cols, t + 128 * lanes); t + lanes <= end; t += lanes) {
      std::array<Vector, projected> v;
#pragma GCC unroll 4
      for (Index i = 0; i < projected; ++i) {
        __builtin_prefetch(in[i] + t + 256, 0, 2);
        v[i] = hn::LoadU(d, in[i] + t);
      }
#pragma GCC unroll 5
      for (Index k = 0; k < Count; ++k) {
        const Vector shape = hn::LoadU(d, basis[k] + t);
#pragma GCC unroll 4
        for (Index i = 0; i < projected; ++i)
          sums[k * projected + i] = hn::MulAdd(shape, v[i], sums[k * projected + i]);
      }
    }
#pragma GCC unroll 20
    for (Index j = 0; j < Count * projected; ++j) totals[j] += hn::GetLane(hn::SumOfLanes(d, sums[j]));
  }
  for (Index k = 0; k < Count; ++k) {
    for (Index i = 0; i < windows.size(); ++i) {
      float rest = 0;
      for (Index u = t; u < basis.cols; ++u) rest += basis[k][u] * in[i][u];
      out[k][windows.first + i] = totals[k * projected + i] + rest;
    }
  }
}

std::vector<float> narrowed(Rows<const double> matrix) {
  std::vector<float> values(matrix.rows * matrix.cols);
  for (Index k = 0; k < matrix.rows; ++k) {
    for (Index t = 0; t < matrix.cols; ++t) values[k * matrix.cols + t] = static_cast<float>(matrix[k][t]);
  }
  return values;
}

void project_part(const float* x, Windows windows, Rows<const double> basis, Range part, Rows<double> out) {
  constexpr std::array tiles{project_tile<1>, project_tile<2>, project_tile<3>, project_tile<4>,
                             project_tile<5>};
  const std::vector<float> values = narrowed(basis);
  const Rows<const float> shapes{values.data(), basis.rows, basis.cols, basis.cols};
  const Index share = ceil_div(basis.rows, ceil_div(basis.rows, 5));
  for (Index b = part.first; b < part.end; b += projected) {
    std::array<const float*, projected> in{};
    for (Index i = 0; i < projected; ++i) in[i] = x + windows.starts[lesser(b + i, part.end - 1)];
    for (Index k = 0; k < basis.rows; k += share) {
      const Index rows = lesser(share, basis.rows - k);
      tiles[rows - 1](in, shapes.row_range(k, rows), out.row_range(k, rows),
                      {b, lesser(part.end, b + projected)});
    }
  }
}

// Fills `gains` with the piece's Tukey window. A recurrence gives the cosines, which avoids a call to cos for
// each sample.
void fill_taper(const Piece& piece, std::vector<float>& gains) {
  gains.assign(piece.written.size(), 1);
  const double step = std::cos(std::numbers::pi / ramp_samples(piece));
  double before = step;
  double cosine = 1;
  for (Index i = 0; static_cast<double>(i) < ramp_samples(piece); ++i) {
    gains[i] = gains[size_of(gains) - 1 - i] = static_cast<float>((1 - cosine) / 2);
    before = std::exchange(cosine, 2 * step * cosine - before);
  }
}

void subtract_part(float* x, const Piece* pieces, Rows<const double> basis, Rows<const double> weights,
                   Range part) {
  const std::vector<float> shapes = narrowed(basis);
  std::vector<float> w(basis.rows);
  std::vector<float> gains;
  for (Index p = part.first; p < part.end; ++p) {
    const Piece piece = pieces[p];
    for (Index k = 0; k < basis.rows; ++k) w[k] = static_cast<float>(weights[k][p]);
    if (piece.taper > 0) fill_taper(piece, gains);
    Index t = piece.written.first;
    for (; t + lanes <= piece.written.end; t += lanes) {
      look_ahead(x + t);
      Vector fit = hn::Zero(d);
      const float* shape = &shapes[t - piece.start];
      for (Index k = 0; k < basis.rows; ++k)
        fit = hn::MulAdd(hn::Set(d, w[k]), hn::LoadU(d, shape + k * basis.cols), fit);
      if (piece.taper > 0) fit = hn::Mul(fit, hn::LoadU(d, &gains[t - piece.written.first]));
      hn::StoreU(hn::Sub(hn::LoadU(d, x + t), fit), d, x + t);
    }
    for (; t < piece.written.end; ++t) x[t] -= static_cast<float>(fit_at(basis, weights, pieces, p, t));
    if (!piece.bridged) continue;
    const Cubic curve = fit_bridge(basis, weights, pieces, p);
    for (; t < pieces[p + 1].written.first; ++t) x[t] -= static_cast<float>(curve(t - piece.written.end + 1));
  }
}

}  // namespace myelo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace myelo {

HWY_EXPORT(gather);
HWY_EXPORT(sum_part);
HWY_EXPORT(project_part);
HWY_EXPORT(subtract_part);

// The number of windows in one parallel task: enough to outweigh converting the basis to float.
constexpr Index task_windows = 256;

void CpuDevice::gather_windows(Rows<const float> signal, Windows windows, Index pool, Range baseline,
                               Rows<float> out) {
  if (!contract::gather_windows(signal, windows, pool, baseline, out)) return;
  parallel_rows(signal.rows, windows.count(), task_samples / windows.length, [&](Index row, Range part) {
    HWY_DYNAMIC_DISPATCH(gather)
    (signal[row], {windows.starts.subspan(part.first, part.size()), windows.length}, pool, baseline,
     out[row] + part.first * (windows.length / pool));
  });
}

void CpuDevice::sum_windows(Rows<const float> signal, Windows windows, Stack<const double> weights,
                            Stack<double> out) {
  if (!contract::sum_windows(signal, windows, weights, out)) return;
  constexpr Index task_sums = 64;
  const Index parts = ceil_div(out.rows, task_sums);
  parallel_rows(signal.rows * parts, windows.length, 2048, [&](Index task, Range part) {
    const Index row = task / parts;
    const Index first = task % parts * task_sums;
    const Index count = lesser(task_sums, out.rows - first);
    HWY_DYNAMIC_DISPATCH(sum_part)
    (signal[row], windows, weights[row].row_range(first, count), part, out[row].row_range(first, count));
  });
}

void CpuDevice::project_windows(Rows<const float> signal, Windows windows, Stack<const double> basis,
                                Stack<double> out) {
  if (!contract::project_windows(signal, windows, basis, out)) return;
  parallel_rows(signal.rows, windows.count(), task_windows, [&](Index row, Range part) {
    HWY_DYNAMIC_DISPATCH(project_part)(signal[row], windows, basis[row], part, out[row]);
  });
}

void CpuDevice::subtract_fits(Rows<float> signal, std::span<const Piece> pieces, Stack<const double> basis,
                              Stack<const double> weights) {
  if (!contract::subtract_fits(signal, pieces, basis, weights)) return;
  parallel_rows(signal.rows, size_of(pieces), task_windows, [&](Index row, Range part) {
    HWY_DYNAMIC_DISPATCH(subtract_part)(signal[row], pieces.data(), basis[row], weights[row], part);
  });
}

}  // namespace myelo
#endif
