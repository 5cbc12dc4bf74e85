// The cluster test, with many sign flips in one matrix product. Flipping signs does not change a sum of
// squares. So once the n values at each point are scaled to a sum of squares of 1 / n, their signed sum is a
// correlation, from which t follows.
#include "host/stats/clusters.hpp"

#include "host/stats/distributions.hpp"
#include "host/stats/shuffle.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/numeric.hpp"
#include "host/support/random_streams.hpp"
#include "host/support/rows.hpp"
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

// Sets each cluster's p-value from the largest mass in each permutation.
void set_p_values(const std::vector<double>& largest, ClusterTest& test) {
  test.permutations = size_of(largest);
  for (Cluster& cluster : test.clusters) {
    const double mass = std::abs(cluster.mass) * (1 - 1e-9);  // allows for the device's rounding
    cluster.p = static_cast<double>(std::count_if(largest.begin(), largest.end(),
                                                  [&](double other) { return other >= mass; })) /
                static_cast<double>(largest.size());
  }
}

std::vector<Neighbours> as_pairs(const std::vector<std::array<Index, 2>>& neighbours) {
  std::vector<Neighbours> pairs;
  pairs.reserve(neighbours.size());
  for (const auto& [a, b] : neighbours) pairs.push_back({a, b});
  return pairs;
}

// Deals x participants: 1 for a member of the first group, and 0 for one of the second. Row 0 is the true
// one.
Matrix deal_groups(Index participants, Index first_group, SignFlips deals) {
  std::vector<double> members(participants);
  std::fill_n(members.begin(), first_group, 1);
  double ways = 1;
  for (Index k = 1; k <= first_group; ++k)
    ways = ways * static_cast<double>(participants - first_group + k) / static_cast<double>(k);
  Matrix all(0, participants);
  all.append_row(members);
  if (ways <= static_cast<double>(deals.count)) {
    while (std::ranges::prev_permutation(members).found) all.append_row(members);
    return all;
  }
  const Draws draws{Distribution::uniform, deals.seed, random_stream::group_deals};
  for (Index used = 0; all.rows < deals.count; all.append_row(members)) shuffle(members, draws, used);
  return all;
}

// Centres the values at each point and scales them to a sum of squares of 1. Missing ones become zero.
void standardise_points(Matrix& values) {
  for (Index at = 0; at < values.cols; ++at) {
    const std::vector<double> present =
        rows_where(values.column(at), [](double value) { return !std::isnan(value); });
    const double level = mean(present);
    const double spread = standard_deviation(present) * std::sqrt(static_cast<double>(present.size()) - 1);
    for (Index i = 0; i < values.rows; ++i)
      values[i][at] = spread > 0 && !std::isnan(values[i][at]) ? (values[i][at] - level) / spread : 0;
  }
}

// Treats each deal likewise, over the participants who are `present`. Its product with the standardised
// values is then their correlation with the group.
Matrix standardised_deals(const Matrix& deals, const std::vector<double>& present) {
  Matrix weights = deals.transposed();
  for (Index i = 0; i < weights.rows; ++i) {
    if (present[i] == 0) std::fill_n(weights[i], weights.cols, NAN);
  }
  standardise_points(weights);
  return weights.transposed();
}

}  // namespace

ClusterTest cluster_test(Device& device, Matrix values, Index channels,
                         const std::vector<std::array<Index, 2>>& neighbours, double point_alpha,
                         SignFlips flips) {
  const std::vector<ClusterChannel> rules = scale_points(values, channels, point_alpha);
  const std::vector<Neighbours> pairs = as_pairs(neighbours);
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
  set_p_values(download(device, masses.rows().row_range(0, count)), test);
  return test;
}

ClusterTest group_cluster_test(Device& device, Matrix values, Index first_group, Index channels,
                               const std::vector<std::array<Index, 2>>& neighbours, double point_alpha,
                               SignFlips deals) {
  const Index samples = values.cols / channels;
  std::vector<std::vector<double>> present;  // channels x participants: 1 if the participant has the channel
  std::vector<ClusterChannel> rules;
  for (Index c = 0; c < channels; ++c) {
    present.push_back(column_of(values.column(c * samples), [](double value) { return !std::isnan(value); }));
    const double freedom = std::accumulate(present[c].begin(), present[c].end(), -2.0);
    const double t = freedom < 1 ? 0 : critical_t(point_alpha, freedom);
    rules.push_back({freedom < 1 ? HUGE_VAL : t / std::sqrt(freedom + t * t), std::max(freedom, 0.0)});
  }
  standardise_points(values);
  const std::vector<Neighbours> pairs = as_pairs(neighbours);
  const Matrix groups = deal_groups(values.rows, first_group, deals);
  const Buffer<double> data = upload(device, values.values, values.rows, values.cols);
  const Buffer<double> correlations(device, flips_per_product, values.cols);
  const Buffer<double> masses(device, groups.rows, 1);
  ClusterTest test;
  for (Index first = 0; first < groups.rows; first += flips_per_product) {
    check_interrupt();
    const Index count = lesser(flips_per_product, groups.rows - first);
    const Matrix some = groups.picked_rows(shifted(multiples(count, 1), first));
    const Rows<double> out = correlations.rows().row_range(0, count);
    // Neighbouring channels that the same participants have share one product.
    for (Index c = 0, end = 0; c < channels; c = end) {
      while (end < channels && present[end] == present[c]) ++end;
      const Range points{c * samples, end * samples};
      device.multiply(upload(device, standardised_deals(some, present[c]).values, count, some.cols).stack(),
                      as_stack(data.rows().col_range(points)), as_stack(out.col_range(points)), {});
    }
    device.largest_clusters(out, rules, pairs, masses.rows().row_range(first, count));
    if (first == 0) test = observed_clusters(download(device, out.row_range(0, 1)), rules, pairs);
  }
  set_p_values(download(device, masses.rows()), test);
  return test;
}

}  // namespace myelo
