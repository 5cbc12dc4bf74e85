// The cluster test, with many sign flips in one matrix product. Flipping signs does not change a sum of
// squares. So once the n values at each point are scaled to a sum of squares of 1 / n, their signed sum is a
// correlation, from which t follows.
#include "host/stats/clusters.hpp"

#include "host/stats/distributions.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/numeric.hpp"
#include "kernels/buffer.hpp"
#include "kernels/resampling.hpp"

namespace myelo {
namespace {

constexpr Index flips_per_product = 64;

// Scales each point's n values to a sum of squares of 1 / n, and sets missing ones to zero. Returns each
// channel's threshold, as a correlation, and its degrees of freedom.
std::vector<ClusterChannel> scale_points(Matrix& values, Index channels, double point_alpha) {
  const Index samples = values.cols / channels;
  std::vector<ClusterChannel> rules;
  for (Index c = 0; c < channels; ++c) {
    double n = 0;
    for (Index i = 0; i < values.rows; ++i) n += std::isnan(values[i][c * samples]) ? 0 : 1;
    const double t = critical_t(point_alpha, n - 1);
    rules.push_back({n < 2 ? HUGE_VAL : t / std::sqrt(n - 1 + t * t), std::max(n - 1, 0.0)});
  }
  std::replace_if(
      values.values.begin(), values.values.end(), [](double value) { return std::isnan(value); }, 0);
  std::vector<double> scales(values.cols);
  for (Index i = 0; i < values.rows; ++i) {
    for (Index at = 0; at < values.cols; ++at) scales[at] += values[i][at] * values[i][at];
  }
  for (Index at = 0; at < values.cols; ++at)
    scales[at] = scales[at] > 0 ? 1 / std::sqrt(scales[at] * (rules[at / samples].freedom + 1)) : 0;
  for (Index i = 0; i < values.rows; ++i) {
    for (Index at = 0; at < values.cols; ++at) values[i][at] *= scales[at];
  }
  return rules;
}

// The t values and the clusters of the unflipped data, without p-values.
ClusterTest observed_clusters(const std::vector<double>& correlations,
                              const std::vector<ClusterChannel>& rules,
                              const std::vector<Neighbours>& pairs) {
  const Index samples = size_of(correlations) / size_of(rules);
  std::vector<ClusterRun> runs(correlations.size());
  std::vector<int> first_runs(rules.size() + 1);
  const ClusterFinder finder{rules.data(), size_of(rules), pairs.data(),     size_of(pairs),
                             samples,      runs.data(),    first_runs.data()};
  finder.find(correlations.data());
  ClusterTest test{{}, std::vector<Cluster>(first_runs.back())};
  for (Index c = 0; c < size_of(rules); ++c) {
    for (Index t = 0; t < samples; ++t)
      test.t.push_back(t_of_correlation(correlations[c * samples + t], rules[c].freedom));
    for (int i = first_runs[c]; i < first_runs[c + 1]; ++i) {
      test.clusters[i].mass = runs[i].mass;
      for (Index t = runs[i].first; t < runs[i].end; ++t)
        test.clusters[finder.root(i)].points.push_back(c * samples + t);
    }
  }
  std::erase_if(test.clusters, [](const Cluster& cluster) { return cluster.points.empty(); });
  std::stable_sort(test.clusters.begin(), test.clusters.end(),
                   [](const Cluster& a, const Cluster& b) { return std::abs(a.mass) > std::abs(b.mass); });
  return test;
}

}  // namespace

ClusterTest cluster_test(Device& device, Matrix values, Index channels,
                         const std::vector<std::array<Index, 2>>& neighbours, double point_alpha,
                         SignFlips flips) {
  const std::vector<ClusterChannel> rules = scale_points(values, channels, point_alpha);
  std::vector<Neighbours> pairs;
  pairs.reserve(neighbours.size());
  for (const auto& [a, b] : neighbours) pairs.push_back({a, b});
  const Index count = different_flips(values.rows, flips);
  const Index products = ceil_div(count, flips_per_product);
  const Buffer<double> signs = participant_signs(device, values.rows, flips, flips_per_product);
  const Buffer<double> data = upload(device, values.values, values.rows, values.cols);
  const Index at_once =
      std::clamp(device.batch_rows(8 * flips_per_product * values.cols), Index{1}, lesser(products, 16));
  const Buffer<double> sums(device, at_once, flips_per_product, values.cols);
  const Buffer<double> masses(device, products * flips_per_product, 1);
  ClusterTest test;
  for (Index first = 0; first < products; first += at_once) {
    check_interrupt();
    const Index part = lesser(at_once, products - first);
    device.multiply(signs.stack().matrix_range(first, part), data.stack(), sums.stack().matrix_range(0, part),
                    {});
    device.largest_clusters(sums.rows().row_range(0, part * flips_per_product), rules, pairs,
                            masses.rows().row_range(first * flips_per_product, part * flips_per_product));
    if (first == 0) test = observed_clusters(download(device, sums.rows().row_range(0, 1)), rules, pairs);
  }
  const std::vector<double> largest = download(device, masses.rows().row_range(0, count));
  test.permutations = count;
  for (Cluster& cluster : test.clusters) {
    const double mass = std::abs(cluster.mass) * (1 - 1e-9);  // allows for the device's rounding
    cluster.p = static_cast<double>(std::count_if(largest.begin(), largest.end(),
                                                  [&](double other) { return other >= mass; })) /
                static_cast<double>(count);
  }
  return test;
}

}  // namespace myelo
