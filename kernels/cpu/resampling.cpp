// The operations for bootstraps and permutation tests, on the CPU. Each parallel task takes a few
// repetitions.
#include <array>

#include "kernels/buffer.hpp"
#include "kernels/cpu/cpu_device.hpp"
#include "kernels/resampling.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/resampling.cpp"
#include <hwy/foreach_target.h>  // must come before highway.h
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace myelo::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// Sums the picked rows of `pool` for one repetition, over `Vectors` SIMD vectors of columns from column
// `first` on. The running sums stay in registers, and are stored after each of the `counts`.
template <int Vectors, bool Squares, class Tag>
void sum_tile(Rows<const double> pool, const int* picks, std::span<const Index> counts, Index first,
              Rows<double> sums, Rows<double> squares) {
  const Tag d;
  const auto lanes = static_cast<Index>(hn::Lanes(d));
  std::array<decltype(hn::Zero(d)), Vectors> sum;
  sum.fill(hn::Zero(d));
  auto square = sum;
  for (Index c = 0, i = 0; c < size_of(counts); ++c) {
    for (; i < counts[c]; ++i) {
      const double* row = pool[picks[i]] + first;
      for (int v = 0; v < Vectors; ++v) {
        const auto x = hn::LoadU(d, row + v * lanes);
        sum[v] = hn::Add(sum[v], x);
        if (Squares) square[v] = hn::MulAdd(x, x, square[v]);
      }
    }
    for (int v = 0; v < Vectors; ++v) {
      hn::StoreU(sum[v], d, sums[c] + first + v * lanes);
      if (Squares) hn::StoreU(square[v], d, squares[c] + first + v * lanes);
    }
  }
}

template <int Vectors, class Tag>
void sum_tiles(Rows<const double> pool, Rows<const int> picks, std::span<const Index> counts,
               Stack<double> sums, Stack<double> squares) {
  const auto tile = static_cast<Index>(Vectors * hn::Lanes(Tag()));
  // Each tile of columns stays in the cache for all repetitions. The last tile may overlap the one before it.
  for (Index first = 0; first < pool.cols; first += tile) {
    for (Index r = 0; r < picks.rows; ++r)
      (squares.empty() ? sum_tile<Vectors, false, Tag>
                       : sum_tile<Vectors, true, Tag>)(pool, picks[r], counts,
                                                       lesser(first, pool.cols - tile), sums[r], squares[r]);
  }
}

// The special case of a pool with one column. Summing four repetitions at a time hides the latency of the
// additions.
void sum_column(Rows<const double> pool, Rows<const double> draws, std::span<const Index> counts,
                Stack<double> sums, Stack<double> squares) {
  // The extra last element is for a draw so close to 1 that draw * pool.rows rounds up to pool.rows.
  std::vector<double> values(pool.rows + 1, pool[pool.rows - 1][0]);
  for (Index i = 0; i < pool.rows; ++i) values[i] = pool[i][0];
  const auto items = static_cast<double>(pool.rows);
  for (Index first = 0; first < draws.rows; first += 4) {
    std::array<Index, 4> rows{};
    std::array<const double*, 4> from{};
    for (int k = 0; k < 4; ++k) from[k] = draws[rows[k] = lesser(first + k, draws.rows - 1)];
    std::array<double, 4> sum{};
    std::array<double, 4> square{};
    for (Index c = 0, i = 0; c < size_of(counts); ++c) {
      for (const Index end = counts[c]; i < end; ++i) {
#pragma GCC unroll 4
        for (int k = 0; k < 4; ++k) {
          const double x = values[static_cast<Index>(from[k][i] * items)];
          sum[k] += x;
          square[k] += x * x;
        }
      }
      for (int k = 0; k < 4; ++k) {
        sums[rows[k]][c][0] = sum[k];
        if (squares.count > 0) squares[rows[k]][c][0] = square[k];
      }
    }
  }
}

void sum_picks(Rows<const double> pool, Rows<const double> draws, std::span<const Index> counts,
               Stack<double> sums, Stack<double> squares) {
  if (pool.cols == 1) return sum_column(pool, draws, counts, sums, squares);
  std::vector<int> picks(draws.rows * counts.back());
  for (Index r = 0; r < draws.rows; ++r) {
    int* row = &picks[r * counts.back()];
    const auto items = static_cast<int>(pool.rows);
    for (Index i = 0; i < counts.back(); ++i)
      row[i] = std::min(items - 1, static_cast<int>(draws[r][i] * items));
  }
  using Full = hn::ScalableTag<double>;
  const auto lanes = static_cast<Index>(hn::Lanes(Full()));
  (pool.cols >= 4 * lanes ? sum_tiles<4, Full>
   : pool.cols >= lanes
       ? sum_tiles<1, Full>
       : sum_tiles<1, HWY_CAPPED(double, 1)>)(pool, {picks.data(), draws.rows, counts.back(), counts.back()},
                                              counts, sums, squares);
}

void tally_columns(Rows<const double> sums, Rows<const double> squares, const double* limits,
                   double* tallies) {
  const HWY_CAPPED(double, 4) d;
  const auto lanes = static_cast<Index>(hn::Lanes(d));
  for (Index r = 0; r < sums.rows; ++r) {
    Index k = 0;
    for (; k + lanes <= sums.cols; k += lanes) {
      const auto sum = hn::LoadU(d, sums[r] + k);
      const auto passes =
          hn::Gt(hn::Mul(sum, sum), hn::Mul(hn::LoadU(d, limits + k), hn::LoadU(d, squares[r] + k)));
      hn::StoreU(hn::Add(hn::LoadU(d, tallies + k), hn::IfThenElseZero(passes, hn::Set(d, 1))), d,
                 tallies + k);
    }
    for (; k < sums.cols; ++k)
      tallies[k] += static_cast<double>(sums[r][k] * sums[r][k] > limits[k] * squares[r][k]);
  }
}

// HWY_FLATTEN inlines fit_leading_component(), so that it is compiled for this instruction set.
HWY_FLATTEN void fit_each(Rows<const double> sums, Range fits, std::span<const Index> counts,
                          TrialShape shape, Rows<double> filters, Rows<double> courses) {
  std::vector<double> work(component_work(shape));
  for (Index i = fits.first; i < fits.end; ++i)
    fit_leading_component(sums[i], counts[i % size_of(counts)], shape, work.data(), filters[i], courses[i]);
}

HWY_FLATTEN void score_repetition(Rows<const double> pool, const double* draws, std::span<const Index> counts,
                                  Rows<const double> filters, Rows<const double> courses, double* sums,
                                  double* squares) {
  std::vector<const double*> trials(counts.back());
  for (Index i = 0; i < counts.back(); ++i) trials[i] = pool[picked_item(draws[i], pool.rows)];
  const hn::ScalableTag<double> d;
  const auto lanes = static_cast<Index>(hn::Lanes(d));
  const Index whole = filters.cols / lanes * lanes;
  for (Index c = 0; c < size_of(counts); ++c) {
    const Index offset = peak_offset(courses[c], {filters.cols, courses.cols});
    double sum = 0;
    double square = 0;
    for (Index i = 0; i < counts[c]; ++i) {
      const double* x = trials[i] + offset;
      auto parts = hn::Zero(d);
      for (Index k = 0; k < whole; k += lanes)
        parts = hn::MulAdd(hn::LoadU(d, x + k), hn::LoadU(d, filters[c] + k), parts);
      double score = hn::GetLane(hn::SumOfLanes(d, parts));
      for (Index k = whole; k < filters.cols; ++k) score += x[k] * filters[c][k];
      sum += score;
      square += score * score;
    }
    sums[c] = sum;
    squares[c] = square;
  }
}

}  // namespace myelo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace myelo {

HWY_EXPORT(sum_picks);
HWY_EXPORT(tally_columns);
HWY_EXPORT(fit_each);
HWY_EXPORT(score_repetition);

void CpuDevice::sum_drawn(Rows<const double> pool, Rows<const double> draws, std::span<const Index> counts,
                          Stack<double> sums, Stack<double> squares) {
  if (!contract::sum_drawn(pool, draws, counts, sums, squares)) return;
  if (counts.size() == 1 && squares.empty() && pool.cols >= 32 && pool.rows <= 3 * counts[0]) {
    // When this many of the rows are drawn, it is several times faster to count how often each row was drawn
    // and multiply the counts with the pool.
    const Buffer<double> times(*this, draws.rows, pool.rows);
    parallel_rows(1, draws.rows, 8, [&](Index /*row*/, Range part) {
      for (Index r = part.first; r < part.end; ++r) {
        std::fill_n(times.rows()[r], pool.rows, 0);
        for (Index i = 0; i < counts[0]; ++i) ++times.rows()[r][picked_item(draws[r][i], pool.rows)];
      }
    });
    const Rows<double> out{sums.data, sums.count, sums.cols, greater(sums.cols, sums.matrix_stride)};
    return parallel_rows(
        1, pool.cols, ceil_div(pool.cols, 2 * ceil_div(pool.cols, 384)), [&](Index /*row*/, Range part) {
          multiply(times.stack(), as_stack(pool.col_range(part)), as_stack(out.col_range(part)), {});
        });
  }
  parallel_rows(1, draws.rows, lesser(64, ceil_div(draws.rows, threads_)), [&](Index /*row*/, Range part) {
    HWY_DYNAMIC_DISPATCH(sum_picks)
    (pool, draws.row_range(part.first, part.size()), counts, sums.matrix_range(part.first, part.size()),
     squares.empty() ? squares : squares.matrix_range(part.first, part.size()));
  });
}

void CpuDevice::count_significant(Rows<const double> sums, Rows<const double> squares,
                                  std::span<const double> limits, Rows<double> tallies) {
  if (!contract::count_significant(sums, squares, limits, tallies)) return;
  parallel_rows(1, sums.cols, 64, [&](Index /*row*/, Range part) {
    std::vector<double> own(part.size());  // local counts, so that threads do not share cache lines
    HWY_DYNAMIC_DISPATCH(tally_columns)
    (sums.col_range(part), squares.col_range(part), &limits[part.first], own.data());
    for (Index k = 0; k < part.size(); ++k) tallies[0][part.first + k] += own[k];
  });
}

void CpuDevice::fit_components(Rows<const double> sums, std::span<const Index> counts, Rows<double> filters,
                               Rows<double> courses) {
  if (!contract::fit_components(sums, counts, filters, courses)) return;
  parallel_rows(1, sums.rows, 16, [&](Index /*row*/, Range part) {
    HWY_DYNAMIC_DISPATCH(fit_each)
    (sums, part, counts, TrialShape{filters.cols, courses.cols}, filters, courses);
  });
}

void CpuDevice::score_drawn(Rows<const double> pool, Rows<const double> draws, std::span<const Index> counts,
                            Rows<const double> filters, Rows<const double> courses, Rows<double> sums,
                            Rows<double> squares) {
  if (!contract::score_drawn(pool, draws, counts, filters, courses, sums, squares)) return;
  const Index fits = size_of(counts);
  parallel(draws.rows, [&](Index r) {
    HWY_DYNAMIC_DISPATCH(score_repetition)
    (pool, draws[r], counts, filters.row_range(r * fits, fits), courses.row_range(r * fits, fits), sums[r],
     squares[r]);
  });
}

void CpuDevice::largest_clusters(Rows<const double> correlations, std::span<const ClusterChannel> channels,
                                 std::span<const Neighbours> pairs, Rows<double> masses) {
  if (!contract::largest_clusters(correlations, channels, pairs, masses)) return;
  parallel_rows(1, correlations.rows, 16, [&](Index /*row*/, Range part) {
    thread_local std::vector<ClusterRun> runs;
    runs.resize(correlations.cols);
    std::vector<int> first_runs(channels.size() + 1);
    const ClusterFinder finder{channels.data(),
                               size_of(channels),
                               pairs.data(),
                               size_of(pairs),
                               correlations.cols / size_of(channels),
                               runs.data(),
                               first_runs.data()};
    for (Index r = part.first; r < part.end; ++r) masses[r][0] = finder.find(correlations[r]);
  });
}

}  // namespace myelo
#endif
