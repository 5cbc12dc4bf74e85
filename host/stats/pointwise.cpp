#include "host/stats/pointwise.hpp"

#include "host/stats/distributions.hpp"
#include "host/support/numeric.hpp"
#include "host/support/on_device.hpp"

namespace myelo {
namespace {

// The connected sets of marked points whose t has the same sign. Points connect across neighbouring channels
// and, if `in_time`, across neighbouring samples.
std::vector<std::vector<Index>> connected_sets(std::vector<bool> marked, const Matrix& t,
                                               const std::vector<std::array<Index, 2>>& neighbours,
                                               bool in_time) {
  std::vector<std::vector<Index>> sets;
  for (Index seed = 0; seed < size_of(marked); ++seed) {
    if (!marked[seed]) continue;
    std::vector<Index>& set = sets.emplace_back();
    const auto take = [&](Index point) {
      if (!marked[point] || t.values[point] * t.values[seed] < 0) return;
      marked[point] = false;
      set.push_back(point);
    };
    take(seed);
    for (std::size_t next = 0; next < set.size();) {
      const Index point = set[next++];
      const Index sample = point % t.cols;
      if (in_time && sample > 0) take(point - 1);
      if (in_time && sample + 1 < t.cols) take(point + 1);
      for (const auto& [a, b] : neighbours) {
        if (a == point / t.cols || b == point / t.cols) take((a + b - point / t.cols) * t.cols + sample);
      }
    }
  }
  return sets;
}

// Whether `point` lies in a run of `rule.least_samples` samples whose mean p is below alpha.
bool lasts(const Matrix& p, Index point, PointwiseRule rule) {
  const Index sample = point % p.cols;
  for (Index first = greater(0, sample - rule.least_samples + 1);
       first <= lesser(sample, p.cols - rule.least_samples); ++first) {
    if (mean(std::span(p[point / p.cols] + first, rule.least_samples)) < rule.alpha) return true;
  }
  return false;
}

}  // namespace

PointwiseTest pointwise_test(Device& device, const Matrix& differences, Index channels,
                             const std::vector<std::array<Index, 2>>& neighbours, PointwiseRule rule) {
  const Index points = differences.cols;
  // Each value to the powers 0, 1 and 2. Summed over participants, these give the count, sum and sum of
  // squares.
  Matrix powers(differences.rows, 3 * points);
  // Row 0 selects all participants, and each further row leaves out one fold.
  Matrix members(rule.folds > 1 ? rule.folds + 1 : 1, differences.rows, 1);
  for (Index i = 0; i < differences.rows; ++i) {
    if (rule.folds > 1) members[1 + i % rule.folds][i] = 0;
    for (Index at = 0; at < 3 * points; ++at)
      powers[i][at] = std::isnan(differences[i][at / 3]) ? 0 : std::pow(differences[i][at / 3], at % 3);
  }
  const Buffer<double> device_sums(device, members.rows, powers.cols);
  device.multiply(upload(device, members).stack(), upload(device, powers).stack(), device_sums.stack(), {});
  const Matrix sums = download_matrix(device, device_sums.rows());
  PointwiseTest test{Matrix(channels, points / channels), Matrix(channels, points / channels), {}};
  std::vector<bool> passed(points);
  for (Index at = 0; at < points; ++at) {
    for (Index fold = 0; fold < sums.rows; ++fold) {
      const double n = sums[fold][3 * at];
      const double sum = sums[fold][3 * at + 1];
      const double squares = sums[fold][3 * at + 2];
      const double t = sum * std::sqrt((n - 1) / (n * squares - sum * sum));
      if (fold == 0) test.t.values[at] = t;
      test.p.values[at] = std::max(test.p.values[at],
                                   std::isfinite(t) && t * test.t.values[at] > 0 ? two_sided_p(t, n - 1) : 1);
    }
    passed[at] = test.p.values[at] < rule.alpha;
  }
  std::vector<bool> accepted(points);
  for (const std::vector<Index>& patch : connected_sets(passed, test.t, neighbours, false)) {
    for (const Index point : patch)
      accepted[point] = size_of(patch) >= rule.least_channels && lasts(test.p, point, rule);
  }
  test.regions = connected_sets(accepted, test.t, neighbours, true);
  std::stable_sort(test.regions.begin(), test.regions.end(),
                   [](const auto& a, const auto& b) { return a.size() > b.size(); });
  return test;
}

}  // namespace myelo
