// The reference implementations of the operations for bootstraps and permutation tests.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/buffer.hpp"
#include "kernels/checks/reference.hpp"

namespace myelo {
namespace {

const double* drawn_row(Rows<const double> pool, double draw) {
  return pool[static_cast<Index>(std::floor(draw * static_cast<double>(pool.rows)))];
}

}  // namespace

void ReferenceDevice::sum_drawn(Rows<const double> pool, Rows<const double> draws,
                                std::span<const Index> counts, Stack<double> sums, Stack<double> squares) {
  for (Index r = 0; r < draws.rows; ++r) {
    for (Index at = 0; at < sums.rows * pool.cols; ++at) {
      const Index c = at / pool.cols;
      const Index col = at % pool.cols;
      sums[r][c][col] = 0;
      double square = 0;
      for (Index i = 0; i < counts[c]; ++i) {
        sums[r][c][col] += drawn_row(pool, draws[r][i])[col];
        square += std::pow(drawn_row(pool, draws[r][i])[col], 2);
      }
      if (!squares.empty()) squares[r][c][col] = square;
    }
  }
}

void ReferenceDevice::count_significant(Rows<const double> sums, Rows<const double> squares,
                                        std::span<const double> limits, Rows<double> tallies) {
  for (Index at = 0; at < sums.rows * sums.cols; ++at) {
    const Index k = at % sums.cols;
    if (std::pow(sums[at / sums.cols][k], 2) > limits[k] * squares[at / sums.cols][k]) ++tallies[0][k];
  }
}

// Solves the CCA by two eigendecompositions. Unlike the fast back ends, it requires a covariance of full
// rank.
void ReferenceDevice::fit_components(Rows<const double> sums, std::span<const Index> counts,
                                     Rows<double> filters, Rows<double> courses) {
  const Index n = filters.cols;
  const Index samples = courses.cols;
  for (Index fit = 0; fit < sums.rows; ++fit) {
    const auto trials = static_cast<double>(counts[fit % size_of(counts)]);
    const double count = trials * static_cast<double>(samples);
    const auto average = [&](Index t, Index c) { return sums[fit][t * n + c] / trials; };
    std::vector<double> level(n);
    for (Index at = 0; at < samples * n; ++at)
      level[at % n] += average(at / n, at % n) / static_cast<double>(samples);
    const Buffer<double> total(*this, n, n), evoked(*this, n, n), half(*this, n, n), values(*this, 1, n);
    for (Index i = 0; i < n; ++i) {
      for (Index j = 0; j < n; ++j) {
        const double product =
            sums[fit][samples * n + greater(i, j) * (greater(i, j) + 1) / 2 + lesser(i, j)];
        total.rows()[i][j] = (product - count * level[i] * level[j]) / (count - 1);
        evoked.rows()[i][j] = 0;
        for (Index t = 0; t < samples; ++t)
          evoked.rows()[i][j] += (average(t, i) - level[i]) * (average(t, j) - level[j]);
      }
    }
    eigen_symmetric(total.stack(), values.rows());
    whiten(total.stack(), values.rows(), 0);
    multiply(total.stack(), evoked.stack(), half.stack(), {});
    multiply(half.stack(), total.stack(), evoked.stack(), {.transpose_b = true});
    eigen_symmetric(evoked.stack(), values.rows());
    multiply(evoked.stack().row_range(n - 1, 1), total.stack(), as_stack(filters.row_range(fit, 1)), {});
    double* course = courses[fit];
    for (Index t = 0; t < samples; ++t)
      course[t] = std::inner_product(filters[fit], filters[fit] + n, sums[fit] + t * n, 0.0) / trials;
    if (-*std::min_element(course, course + samples) <= *std::max_element(course, course + samples)) continue;
    std::transform(course, course + samples, course, std::negate());
    std::transform(filters[fit], filters[fit] + n, filters[fit], std::negate());
  }
}

void ReferenceDevice::score_drawn(Rows<const double> pool, Rows<const double> draws,
                                  std::span<const Index> counts, Rows<const double> filters,
                                  Rows<const double> courses, Rows<double> sums, Rows<double> squares) {
  for (Index fit = 0; fit < filters.rows; ++fit) {
    const Index r = fit / size_of(counts);
    const Index c = fit % size_of(counts);
    const Index peak = std::max_element(courses[fit], courses[fit] + courses.cols) - courses[fit];
    sums[r][c] = squares[r][c] = 0;
    for (Index i = 0; i < counts[c]; ++i) {
      const double score = std::inner_product(filters[fit], filters[fit] + filters.cols,
                                              drawn_row(pool, draws[r][i]) + peak * filters.cols, 0.0);
      sums[r][c] += score;
      squares[r][c] += score * score;
    }
  }
}

// Finds the clusters by a flood fill from each point.
void ReferenceDevice::largest_clusters(Rows<const double> correlations,
                                       std::span<const ClusterChannel> channels,
                                       std::span<const Neighbours> pairs, Rows<double> masses) {
  const Index samples = correlations.cols / size_of(channels);
  for (Index row = 0; row < correlations.rows; ++row) {
    std::vector<double> left(correlations[row], correlations[row] + correlations.cols);
    masses[row][0] = 0;
    for (Index seed = 0; seed < correlations.cols; ++seed) {
      const double sign = std::copysign(1, left[seed]);
      double mass = 0;
      for (std::vector<Index> open{seed}; !open.empty();) {
        const Index point = open.back();
        open.pop_back();
        const Index channel = point / samples;
        const double r = sign * left[point];
        if (r <= channels[channel].limit) continue;
        left[point] = 0;
        mass += r * std::sqrt(channels[channel].freedom / (1 - r * r));
        if (point % samples > 0) open.push_back(point - 1);
        if (point % samples < samples - 1) open.push_back(point + 1);
        for (const Neighbours pair : pairs) {
          if (pair.a == channel || pair.b == channel)
            open.push_back((pair.a + pair.b - channel) * samples + point % samples);
        }
      }
      masses[row][0] = std::max(masses[row][0], mass);
    }
  }
}

}  // namespace myelo
