#include "host/stats/clusters.hpp"

#include "host/stats/distributions.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/numeric.hpp"
#include "kernels/buffer.hpp"

namespace myelo {
namespace {

// No flip changes a sum of squares. So with each point's values scaled to a sum of squares of 1 / n, their
// signed sum is a correlation r, and t = r * root((n - 1) / (1 - r^2)).
class ClusterFinder {
 public:
  ClusterFinder(Matrix& values, Index channels, const std::vector<std::array<Index, 2>>& neighbours, double point_alpha)
      : samples_(values.cols / channels), neighbours_(neighbours), first_run_(channels + 1) {
    for (Index c = 0; c < channels; ++c) {
      double n = 0;
      for (Index i = 0; i < values.rows; ++i) n += std::isnan(values[i][c * samples_]) ? 0 : 1;
      const double t = critical_t(point_alpha, n - 1);
      freedoms_.push_back(std::max(n - 1, 0.0));
      limits_.push_back(n < 2 ? HUGE_VAL : t / std::sqrt(n - 1 + t * t));
    }
    std::vector<double> scales(values.cols);
    for (Index i = 0; i < values.rows; ++i) {
      for (Index at = 0; at < values.cols; ++at) {
        if (std::isnan(values[i][at])) values[i][at] = 0;
        scales[at] += values[i][at] * values[i][at];
      }
    }
    for (Index at = 0; at < values.cols; ++at)
      scales[at] = scales[at] > 0 ? 1 / std::sqrt(scales[at] * (freedoms_[at / samples_] + 1)) : 0;
    for (Index i = 0; i < values.rows; ++i) {
      for (Index at = 0; at < values.cols; ++at) values[i][at] *= scales[at];
    }
  }

  double t_of(double r, Index channel) const { return r * std::sqrt(freedoms_[channel] / std::max(1 - r * r, 1e-12)); }

  double largest_mass(const double* correlations) {
    find(correlations);
    double largest = 0;
    for (const Stretch& run : runs_) largest = std::max(largest, std::abs(run.mass));
    return largest;
  }

  std::vector<Cluster> clusters(const double* correlations) {
    find(correlations);
    std::vector<Cluster> all(runs_.size());
    for (Index c = 0; c < size_of(limits_); ++c) {
      for (Index i = first_run_[c]; i < first_run_[c + 1]; ++i) {
        all[i].mass = runs_[i].mass;
        for (Index t = runs_[i].samples.first; t < runs_[i].samples.end; ++t) all[root(i)].points.push_back(c * samples_ + t);
      }
    }
    std::erase_if(all, [](const Cluster& cluster) { return cluster.points.empty(); });
    std::stable_sort(all.begin(), all.end(), [](const Cluster& a, const Cluster& b) { return std::abs(a.mass) > std::abs(b.mass); });
    return all;
  }

 private:
  // Consecutive points of one channel and sign. A cluster's root holds the mass of all its stretches.
  struct Stretch {
    Range samples;
    bool positive;
    double mass;
    Index parent;
  };

  Index root(Index run) {
    while (runs_[run].parent != run) run = runs_[run].parent = runs_[runs_[run].parent].parent;
    return run;
  }

  void find(const double* correlations) {
    runs_.clear();
    for (Index c = 0; c < size_of(limits_); ++c) {
      const double* r = correlations + c * samples_;
      const double limit = limits_[c];
      for (Index t = 0; t < samples_;) {
        while (t < samples_ && std::abs(r[t]) <= limit) ++t;
        if (t == samples_) break;
        Stretch run{{t, t}, r[t] > 0, 0, size_of(runs_)};
        for (const double sign = run.positive ? 1 : -1; t < samples_ && sign * r[t] > limit; ++t) run.mass += t_of(r[t], c);
        run.samples.end = t;
        runs_.push_back(run);
      }
      first_run_[c + 1] = size_of(runs_);
    }
    for (const auto& [a, b] : neighbours_) {
      for (Index i = first_run_[a], j = first_run_[b]; i < first_run_[a + 1] && j < first_run_[b + 1];) {
        const Range one = runs_[i].samples;
        const Range other = runs_[j].samples;
        if (one.first < other.end && other.first < one.end && runs_[i].positive == runs_[j].positive) link(root(i), root(j));
        ++(one.end < other.end ? i : j);
      }
    }
  }

  void link(Index kept, Index absorbed) {
    if (kept == absorbed) return;
    runs_[kept].mass += std::exchange(runs_[absorbed].mass, 0);
    runs_[absorbed].parent = kept;
  }

  Index samples_;
  const std::vector<std::array<Index, 2>>& neighbours_;
  std::vector<double> freedoms_;  // for each channel
  std::vector<double> limits_;
  std::vector<Stretch> runs_;
  std::vector<Index> first_run_;
};

// Row 0 flips nothing. A flip and its opposite give the same clusters, so all of them means half.
Buffer<double> cluster_signs(Device& device, Index participants, SignFlips flips) {
  const bool all = participants <= 30 && (Index{1} << (participants - 1)) <= flips.count;
  const Index count = all ? Index{1} << (participants - 1) : flips.count;
  std::vector<double> signs(count * participants, 1);
  for (Index at = 0; all && at < size_of(signs); ++at) signs[at] = (at / participants >> (at % participants) & 1) == 1 ? -1 : 1;
  Buffer<double> buffer = upload(device, signs, count, participants);
  if (!all) device.draw({Distribution::sign, flips.seed, 2}, buffer.rows().row_range(1, count - 1));
  return buffer;
}

}  // namespace

ClusterTest cluster_test(Device& device, Matrix values, Index channels, const std::vector<std::array<Index, 2>>& neighbours,
                         double point_alpha, SignFlips flips) {
  ClusterFinder finder(values, channels, neighbours, point_alpha);
  const Buffer<double> data = upload(device, values.values, values.rows, values.cols);
  const Buffer<double> signs = cluster_signs(device, values.rows, flips);
  ClusterTest test{{}, {}, signs.rows().rows};
  const Index at_once = std::clamp((Index{1} << 18) / values.cols, Index{1}, test.permutations);
  const Buffer<double> sums(device, at_once, values.cols);
  Matrix host(at_once, values.cols);
  std::vector<double> largest;
  for (Index first = 0; first < test.permutations; first += at_once) {
    check_interrupt();
    const Rows<double> part = sums.rows().row_range(0, lesser(at_once, test.permutations - first));
    device.multiply(as_stack(signs.rows().row_range(first, part.rows)), data.stack(), as_stack(part), {});
    transfer<double>(device, Direction::download, part, {host[0], part.rows, part.cols, part.cols});
    for (Index flip = 0; flip < part.rows; ++flip) largest.push_back(finder.largest_mass(host[flip]));
    if (first > 0) continue;
    test.clusters = finder.clusters(host[0]);
    for (Index at = 0; at < values.cols; ++at) test.t.push_back(finder.t_of(host[0][at], at / (values.cols / channels)));
  }
  for (Cluster& cluster : test.clusters) {
    const double mass = std::abs(cluster.mass) * (1 - 1e-9);  // the same flip in another batch may round otherwise
    cluster.p = static_cast<double>(std::count_if(largest.begin(), largest.end(), [&](double other) { return other >= mass; })) / static_cast<double>(largest.size());
  }
  return test;
}

}  // namespace myelo
