#include "host/stats/power.hpp"

#include "host/stats/distributions.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/numeric.hpp"
#include "host/support/random_streams.hpp"

namespace myelo {
namespace {

constexpr Index most_kept = 1000;

// Views each row of `sums` as a matrix with `counts` rows.
Stack<double> by_count(Rows<double> sums, Index counts) {
  return {sums.data, sums.rows, counts, sums.cols / counts, sums.cols / counts, sums.stride};
}

}  // namespace

PowerEstimator::PowerEstimator(Device& device, PowerGrid grid, Index participants, Index work_bytes)
    : device_(device),
      grid_(std::move(grid)),
      work_bytes_(work_bytes),
      kept_(lesser(grid_.repetitions, most_kept)),
      sums_(device, participants * kept_, size_of(grid_.trials)) {}

Index PowerEstimator::held_bytes(const PowerGrid& grid, Index participants) {
  return 8 * participants * lesser(grid.repetitions, most_kept) * size_of(grid.trials);
}

Rows<const double> PowerEstimator::draws(std::uint64_t stream, Range repetitions, Index count) {
  // All participants use the same random numbers, so they are cached if there is room.
  if (stream == random_stream::power_groups ||
      8 * grid_.repetitions * grid_.trials.back() > lesser(work_bytes_ / 4, Index{256} << 20)) {
    fresh_ = {};
    fresh_ = Buffer<double>(device_, repetitions.size(), count);
    device_.draw({Distribution::uniform, grid_.seed, stream, repetitions.first * count}, fresh_.rows());
    return fresh_.rows();
  }
  Buffer<double>& all = drawn_[{stream, count}];
  if (all.data() == nullptr) {
    all = Buffer<double>(device_, grid_.repetitions, count);
    device_.draw({Distribution::uniform, grid_.seed, stream}, all.rows());
  }
  return all.rows().row_range(repetitions.first, repetitions.size());
}

std::vector<double> PowerEstimator::shares(
    const std::vector<Index>& counts, Index at_once,
    const std::function<void(Range, Rows<double>, Rows<double>)>& test) {
  std::vector<double> limits;
  for (const Index count : counts) {
    const auto n = static_cast<double>(count);
    if (!limits_.contains(count))
      limits_[count] = n / (1 + (n - 1) / std::pow(critical_t(grid_.alpha, n - 1), 2));
    limits.push_back(limits_[count]);
  }
  const Buffer<double> sums(device_, at_once, size_of(counts));
  const Buffer<double> squares(device_, at_once, size_of(counts));
  const Buffer<double> tallies = upload(device_, std::vector<double>(counts.size()), 1, size_of(counts));
  for (Index first = 0; first < grid_.repetitions; first += at_once) {
    check_interrupt();
    const Index count = lesser(at_once, grid_.repetitions - first);
    test({first, first + count}, sums.rows().row_range(0, count), squares.rows().row_range(0, count));
    device_.count_significant(sums.rows().row_range(0, count), squares.rows().row_range(0, count), limits,
                              tallies.rows());
  }
  std::vector<double> result = download(device_, tallies.rows());
  for (std::size_t k = 0; k < result.size(); ++k)
    result[k] = std::isnan(limits[k]) ? NAN : result[k] / static_cast<double>(grid_.repetitions);
  return result;
}

void PowerEstimator::keep(Range repetitions, Rows<const double> sums) {
  const Index count = lesser(repetitions.end, kept_) - repetitions.first;
  if (count > 0)
    transfer(device_, Direction::within, sums.row_range(0, count),
             sums_.rows().row_range(added_ * kept_ + repetitions.first, count));
}

std::vector<double> PowerEstimator::add(const std::vector<double>& amplitudes) {
  const std::vector<Index>& counts = grid_.trials;
  const Buffer<double> pool = upload(device_, amplitudes, size_of(amplitudes), 1);
  std::vector<double> result =
      shares(counts, chunk(8 * (counts.back() + 2 * size_of(counts))),
             [&](Range part, Rows<double> sums, Rows<double> squares) {
               device_.sum_drawn(pool.rows(), draws(random_stream::power_trials, part, counts.back()), counts,
                                 by_count(sums, sums.cols), by_count(squares, sums.cols));
               keep(part, sums);
             });
  ++added_;
  return result;
}

std::vector<double> PowerEstimator::add_refitted(const TrialPool& pool) {
  std::vector<Index> training;
  std::vector<Index> testing;
  for (const Index count : grid_.trials) {
    training.push_back(count / 2);
    testing.push_back(count - count / 2);
  }
  const Index counts = size_of(training);
  const TrialShape shape = pool.shape;
  // Consecutive repetitions share one split of the pool into a training half and a test half.
  const Index per_split = ceil_div(kept_, TrialPool::splits);
  const Index at_once = lesser(
      per_split, chunk(8 * (testing.back() + counts * (shape.width() + shape.channels + shape.samples))));
  const Buffer<double> totals(device_, at_once, counts, shape.width());
  const Buffer<double> filters(device_, at_once * counts, shape.channels);
  const Buffer<double> courses(device_, at_once * counts, shape.samples);
  std::vector<double> result =
      shares(testing, chunk(16 * counts), [&](Range all, Rows<double> sums, Rows<double> squares) {
        for (Range part{0, all.first}; part.end < all.end;) {
          check_interrupt();
          part = {part.end, std::min({all.end, part.end + at_once, (part.end / per_split + 1) * per_split})};
          const auto [trained_on, tested_on] = pool.halves(part.first / per_split);
          const Range fits{0, part.size() * counts};
          const auto rows_of = [&](const Buffer<double>& buffer) {
            return buffer.rows().row_range(0, fits.size());
          };
          device_.sum_drawn(trained_on, draws(random_stream::power_trials, part, training.back()), training,
                            totals.stack().matrix_range(0, part.size()), {});
          device_.fit_components(rows_of(totals), training, rows_of(filters), rows_of(courses));
          device_.score_drawn(tested_on, draws(random_stream::power_test_trials, part, testing.back()),
                              testing, rows_of(filters), rows_of(courses),
                              sums.row_range(part.first - all.first, part.size()),
                              squares.row_range(part.first - all.first, part.size()));
        }
        keep(all, sums);
      });
  ++added_;
  for (Index k = 0; k < counts; ++k) result[k] = training[k] < 2 ? NAN : result[k];
  return result;
}

Matrix PowerEstimator::group(const std::vector<Index>& sizes) {
  const Rows<const double> pool = sums_.rows().row_range(0, std::exchange(added_, 0) * kept_);
  if (sizes.empty()) return {0, pool.cols};
  std::vector<Index> counts;
  for (const Index size : sizes) counts.insert(counts.end(), pool.cols, size);
  // Each participant's sum is used instead of their mean, which gives the same t.
  return {size_of(sizes), pool.cols,
          shares(counts, chunk(8 * (sizes.back() + 2 * size_of(counts))),
                 [&](Range part, Rows<double> sums, Rows<double> squares) {
                   device_.sum_drawn(pool, draws(random_stream::power_groups, part, sizes.back()), sizes,
                                     by_count(sums, size_of(sizes)), by_count(squares, size_of(sizes)));
                 })};
}

double needed_count(const std::vector<Index>& counts, const double* probabilities, double target) {
  Index first = size_of(counts);
  while (first > 0 && probabilities[first - 1] >= target) --first;
  return first < size_of(counts) ? static_cast<double>(counts[first]) : NAN;
}

}  // namespace myelo
