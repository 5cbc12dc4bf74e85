// Checks of the Device operations for bootstraps and permutation tests. The probe's `rows` is the number of
// repetitions, and its `length` sets the size of each repetition.
#include <cmath>
#include "kernels/checks/probe.hpp"

namespace myelo {
namespace {

Rows<double> uniform_draws(Probe& p, Index count) {
  const Rows<double> draws = p.matrix<double>(p.rows, count);
  p.device.draw({Distribution::uniform, 5}, draws);
  return draws;
}

std::vector<Index> drawn_counts(const Probe& p) { return {1, 1, 4, 5 + lesser(p.length, 300)}; }

void sum_drawn(Probe& p) {
  const std::vector<Index> counts = drawn_counts(p);
  const Rows<double> draws = uniform_draws(p, counts.back() + 2);
  for (const Index width : {1, 11, 70}) {
    const Rows<double> pool = p.matrix<double>(1 + lesser(p.length, 500), width);
    const Stack<double> sums = p.stack<double>(p.rows, size_of(counts), width);
    const Stack<double> squares =
        width == 11 ? Stack<double>() : p.stack<double>(p.rows, size_of(counts), width);
    p.time(2 * p.rows * counts.back() * width,
           [&] { p.device.sum_drawn(pool, draws, counts, sums, squares); });
    p.keep(sums);
    p.keep(squares);
  }
  // A single count that is as large as the pool, with many columns: the CPU has a separate path for this.
  const Stack<double> totals = p.stack<double>(p.rows, 1, 45);
  p.device.sum_drawn(p.matrix<double>(counts.back(), 45), draws, std::span(counts).last(1), totals, {});
  p.keep(totals);
}

void count_significant(Probe& p) {
  const Index cols = lesser(p.length, 200);
  const Rows<double> sums = p.matrix<double>(5 * p.rows, cols);
  const Rows<double> squares = p.matrix<double>(5 * p.rows, cols, 3, 1);
  std::vector<double> limits(cols);
  for (double& limit : limits) limit = (1 + p.random()) / 4;
  const Rows<double> tallies = p.hold(upload(p.device, std::vector<double>(cols, 2), 1, cols))[0];
  p.time(20 * p.rows * cols, [&] { p.device.count_significant(sums, squares, limits, tallies); });
  p.keep(tallies);
}

void fit_components(Probe& p) {
  const TrialShape shape{1 + p.length % 18, 2 + p.length % 11};
  const std::vector<Index> counts{30, 47};
  std::vector<double> sums(2 * p.rows * shape.width());
  for (Index fit = 0; fit < 2 * p.rows; ++fit) {
    for (Index trial = 0; trial < counts[fit % 2]; ++trial) {
      std::vector<double> samples(shape.channels * shape.samples);
      for (Index at = 0; at < size_of(samples); ++at)
        samples[at] = 0.3 + p.random() + (at == fit % size_of(samples) ? 1 : 0);
      shape.add_trial(samples.data(), &sums[fit * shape.width()]);
    }
  }
  const Buffer<double> held = upload(p.device, sums, 2 * p.rows, shape.width());
  const Rows<double> filters = p.matrix<double>(2 * p.rows, shape.channels);
  const Rows<double> courses = p.matrix<double>(2 * p.rows, shape.samples);
  p.time(4 * p.rows * shape.width(), [&] { p.device.fit_components(held.rows(), counts, filters, courses); });
  p.keep(filters);
  p.keep(courses);
}

void score_drawn(Probe& p) {
  const TrialShape shape{1 + p.length % 19, 1 + p.length % 7};
  const std::vector<Index> counts = drawn_counts(p);
  const Rows<double> draws = uniform_draws(p, counts.back());
  const Rows<double> pool = p.matrix<double>(37, shape.width());
  const Rows<double> filters = p.matrix<double>(p.rows * size_of(counts), shape.channels);
  const Rows<double> courses = p.matrix<double>(p.rows * size_of(counts), shape.samples);
  const Rows<double> sums = p.matrix<double>(p.rows, size_of(counts));
  const Rows<double> squares = p.matrix<double>(p.rows, size_of(counts));
  p.time(2 * p.rows * counts.back() * shape.channels,
         [&] { p.device.score_drawn(pool, draws, counts, filters, courses, sums, squares); });
  p.keep(sums);
  p.keep(squares);
}

void largest_clusters(Probe& p) {
  const std::vector<ClusterChannel> channels{{0.2, 9}, {0.1, 8}, {2, 0}, {0.3, 9}, {0.05, 5}};
  const std::vector<Neighbours> pairs{{0, 1}, {3, 1}, {1, 2}, {0, 3}, {3, 4}};
  const Rows<double> correlations = p.matrix<double>(p.rows, size_of(channels) * lesser(p.length, 700));
  for (const std::size_t used : {pairs.size(), std::size_t{0}}) {
    const Rows<double> masses = p.matrix<double>(p.rows, 1);
    p.time(2 * p.rows * correlations.cols,
           [&] { p.device.largest_clusters(correlations, channels, std::span(pairs).first(used), masses); });
    p.keep(masses);
  }
}

}  // namespace

std::vector<OperationCheck> resampling_checks() {
  constexpr double in_double = 1e-12;   // hundreds of roundings of 1e-16
  constexpr double near_one = 1e-9;     // 1 - r^2 loses up to six digits
  constexpr double eigenvector = 1e-9;  // the iteration stops at 1e-12; close eigenvalues magnify that
  return {
      {"sum_drawn", in_double, sum_drawn},
      {"count_significant", 0, count_significant},
      {"fit_components", eigenvector, fit_components},
      {"score_drawn", in_double, score_drawn},
      {"largest_clusters", near_one, largest_clusters},
  };
}

}  // namespace myelo
