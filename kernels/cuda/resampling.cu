// The operations for bootstraps and permutation tests, in CUDA. There are thousands of repetitions, so one
// thread or warp per repetition fills the GPU.
#include "kernels/cuda/launch.cuh"
#include "kernels/resampling.hpp"

namespace myelo::cuda {
namespace {

// A thread for each repetition and column.
__global__ void drawn_sums(Rows<const double> pool, Rows<const double> draws, const Index* counts,
                           Stack<double> sums, Stack<double> squares) {
  each_element(1, draws.rows * pool.cols, [&](Index /*only*/, Index item) {
    const Index r = item / pool.cols;
    const Index col = item % pool.cols;
    double sum = 0;
    double square = 0;
    for (Index c = 0, i = 0; c < sums.rows; ++c) {
      for (; i < counts[c]; ++i) {
        const double x = pool[picked_item(draws[r][i], pool.rows)][col];
        sum += x;
        square += x * x;
      }
      sums[r][c][col] = sum;
      if (squares.count > 0) squares[r][c][col] = square;
    }
  });
}

__global__ void tally(Rows<const double> sums, Rows<const double> squares, const double* limits,
                      Rows<double> tallies) {
  each_warp(1, sums.cols, [&](Index /*only*/, Index k) {
    double count = 0;
    for (Index r = lane(); r < sums.rows; r += warp_size)
      count += sums[r][k] * sums[r][k] > limits[k] * squares[r][k] ? 1 : 0;
    count = warp_sum(count);
    if (lane() == 0) tallies[0][k] += count;
  });
}

// There are work.rows worker threads, each with one row of `work` as scratch space. Worker w does the fits w,
// w + work.rows, and so on.
__global__ void __launch_bounds__(block_threads, 1)
    component_fits(Rows<const double> sums, Rows<const Index> counts, Rows<double> work, Rows<double> filters,
                   Rows<double> courses) {
  const Index worker = Index{blockIdx.x} * block_threads + thread();
  for (Index i = worker; i < sums.rows && worker < work.rows; i += work.rows)
    fit_leading_component(sums[i], counts[0][i % counts.cols], {filters.cols, courses.cols}, work[worker],
                          filters[i], courses[i]);
}

__global__ void drawn_scores(Rows<const double> pool, Rows<const double> draws, const Index* counts,
                             Rows<const double> filters, Rows<const double> courses, Rows<double> sums,
                             Rows<double> squares) {
  each_warp(sums.rows, sums.cols, [&](Index r, Index c) {
    const Index fit = r * sums.cols + c;
    const Index offset = peak_offset(courses[fit], {filters.cols, courses.cols});
    double sum = 0;
    double square = 0;
    for (Index i = lane(); i < counts[c]; i += warp_size) {
      const double score =
          dot_of(pool[picked_item(draws[r][i], pool.rows)] + offset, filters[fit], filters.cols);
      sum += score;
      square += score * score;
    }
    sum = warp_sum(sum);
    square = warp_sum(square);
    if (lane() != 0) return;
    sums[r][c] = sum;
    squares[r][c] = square;
  });
}

// There are runs.rows worker threads, each with one row of `runs` and `first_runs` as scratch space. Worker w
// handles the rows w, w + runs.rows, and so on.
__global__ void cluster_masses(Rows<const double> correlations, ClusterFinder finder, Rows<ClusterRun> runs,
                               Rows<int> first_runs, Rows<double> masses) {
  const Index worker = Index{blockIdx.x} * block_threads + thread();
  if (worker >= runs.rows) return;
  finder.runs = runs[worker];
  finder.first_runs = first_runs[worker];
  for (Index r = worker; r < correlations.rows; r += runs.rows) masses[r][0] = finder.find(correlations[r]);
}

// The number of worker threads to use, such that their scratch space fits in 64 MB.
Index worker_count(Index items, Index bytes_each) {
  return lesser(lesser(items, 65536), greater(1, (Index{64} << 20) / greater(1, bytes_each)));
}

}  // namespace

void CudaDevice::sum_drawn(Rows<const double> pool, Rows<const double> draws, std::span<const Index> counts,
                           Stack<double> sums, Stack<double> squares) {
  if (!contract::sum_drawn(pool, draws, counts, sums, squares)) return;
  const Buffer<Index> limits = staged<Index>(counts);
  launch(use(), "drawn_sums", drawn_sums, element_items(1, draws.rows * pool.cols), pool, draws,
         limits.data(), sums, squares);
}

void CudaDevice::count_significant(Rows<const double> sums, Rows<const double> squares,
                                   std::span<const double> limits, Rows<double> tallies) {
  if (!contract::count_significant(sums, squares, limits, tallies)) return;
  const Buffer<double> held = staged<double>(limits);
  launch(use(), "tally", tally, warp_items(sums.cols), sums, squares, held.data(), tallies);
}

void CudaDevice::fit_components(Rows<const double> sums, std::span<const Index> counts, Rows<double> filters,
                                Rows<double> courses) {
  if (!contract::fit_components(sums, counts, filters, courses)) return;
  const Index doubles = component_work({filters.cols, courses.cols});
  const Buffer<double> work(*this, worker_count(sums.rows, 8 * doubles), doubles);
  const Buffer<Index> held = staged<Index>(counts);
  launch(use(), "component_fits", component_fits, ceil_div(work.rows().rows, block_threads), sums,
         Rows<const Index>{held.data(), 1, size_of(counts), size_of(counts)}, work.rows(), filters, courses);
}

void CudaDevice::score_drawn(Rows<const double> pool, Rows<const double> draws, std::span<const Index> counts,
                             Rows<const double> filters, Rows<const double> courses, Rows<double> sums,
                             Rows<double> squares) {
  if (!contract::score_drawn(pool, draws, counts, filters, courses, sums, squares)) return;
  const Buffer<Index> held = staged<Index>(counts);
  launch(use(), "drawn_scores", drawn_scores, warp_items(sums.rows * sums.cols), pool, draws, held.data(),
         filters, courses, sums, squares);
}

void CudaDevice::largest_clusters(Rows<const double> correlations, std::span<const ClusterChannel> channels,
                                  std::span<const Neighbours> pairs, Rows<double> masses) {
  if (!contract::largest_clusters(correlations, channels, pairs, masses)) return;
  const Index workers = worker_count(correlations.rows, correlations.cols * Index{sizeof(ClusterRun)});
  const Buffer<ClusterRun> runs(*this, workers, correlations.cols);
  const Buffer<int> first_runs(*this, workers, size_of(channels) + 1);
  const Buffer<ClusterChannel> held_channels = staged<ClusterChannel>(channels);
  const Buffer<Neighbours> held_pairs = staged<Neighbours>(pairs);
  const ClusterFinder finder{held_channels.data(),
                             size_of(channels),
                             held_pairs.data(),
                             size_of(pairs),
                             correlations.cols / size_of(channels),
                             nullptr,
                             nullptr};
  launch(use(), "cluster_masses", cluster_masses, ceil_div(workers, block_threads), correlations, finder,
         runs.rows(), first_runs.rows(), masses);
}

}  // namespace myelo::cuda
