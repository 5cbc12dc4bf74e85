#include "host/stats/trial_pool.hpp"

#include "host/support/interrupt.hpp"
#include "host/support/numeric.hpp"
#include "host/support/random_streams.hpp"
#include "kernels/philox.hpp"
#include "kernels/resampling.hpp"

namespace myelo {
namespace {

// Moves a random choice of `count` items to the front (a partial Fisher-Yates shuffle). draws(i) gives the
// i-th uniform random number.
template <class Draw>
void shuffle_front(std::vector<Index>& items, Index count, const Draw& draws) {
  for (Index i = 0; i < count; ++i) std::swap(items[i], items[i + picked_item(draws(i), size_of(items) - i)]);
}

std::vector<Index> shuffled_order(Index count, std::uint64_t seed) {
  std::vector<Index> order = multiples(count, 1);
  shuffle_front(order, count, [&](Index i) {
    return philox_draw({Distribution::uniform, seed, random_stream::trial_subset}, i);
  });
  return order;
}

}  // namespace

TrialPool::TrialPool(Device& device, const TrialWindows& windows, Index count, std::uint64_t seed)
    : shape(windows.shape),
      trials(count),
      order(shuffled_order(count, seed)),
      rows_(device, 2 * count, shape.width()) {
  const Index at_once = std::clamp((Index{1} << 17) / shape.width(), Index{1}, trials);
  std::vector<double> samples(shape.samples * shape.channels);
  for (Index first = 0; first < trials; first += at_once) {
    Matrix part(lesser(at_once, trials - first), shape.width());
    for (Index row = 0; row < part.rows; ++row) {
      for (Index c = 0; c < shape.channels; ++c) {
        const float* window = &windows.values[(c * windows.trials() + order[first + row]) * shape.samples];
        for (Index t = 0; t < shape.samples; ++t) samples[t * shape.channels + c] = window[t];
      }
      shape.add_trial(samples.data(), part[row]);
    }
    transfer<double>(device, Direction::upload, {part[0], part.rows, part.cols, part.cols},
                     rows_.rows().row_range(first, part.rows));
  }
  transfer(device, Direction::within, rows(), rows_.rows().row_range(trials, trials));
}

std::array<Rows<const double>, 2> TrialPool::halves(Index split) const {
  const Index first = split % splits * trials / splits;
  return {rows_.rows().row_range(first, trials / 2),
          rows_.rows().row_range(first + trials / 2, trials - trials / 2)};
}

double component_stability(Device& device, const TrialPool& pool, Index fits, std::uint64_t seed) {
  const Index half = pool.trials / 2;
  const Index at_once = std::clamp((Index{1} << 18) / greater(half, pool.shape.width()), Index{1}, fits);
  const Buffer<double> draws(device, at_once, half);
  const Buffer<double> sums(device, at_once, 1, pool.shape.width());
  const Buffer<double> filters(device, at_once, pool.shape.channels);
  const Buffer<double> courses(device, fits, pool.shape.samples);
  std::vector<Index> items = multiples(pool.trials, 1);
  for (Index first = 0; first < fits; first += at_once) {
    check_interrupt();
    const Rows<double> part = draws.rows().row_range(0, lesser(at_once, fits - first));
    device.draw({Distribution::uniform, seed, random_stream::trial_halves, first * half}, part);
    // sum_drawn would pick trials with replacement. So choose distinct trials here, and replace each draw by
    // the number in (0, 1) that picks the chosen trial.
    Matrix picks(part.rows, half, download(device, part));
    for (Index r = 0; r < picks.rows; ++r) {
      shuffle_front(items, half, [&](Index i) { return picks[r][i]; });
      for (Index i = 0; i < half; ++i)
        picks[r][i] = (static_cast<double>(items[i]) + 0.5) / static_cast<double>(pool.trials);
    }
    transfer<double>(device, Direction::upload, {picks[0], picks.rows, half, half}, part);
    device.sum_drawn(pool.rows(), part, std::array{half}, sums.stack().matrix_range(0, part.rows), {});
    device.fit_components(sums.rows().row_range(0, part.rows), std::array{half},
                          filters.rows().row_range(0, part.rows), courses.rows().row_range(first, part.rows));
  }

  // Centre each time course and scale it to unit length, so that dot products are correlations.
  Matrix units(fits, pool.shape.samples, download(device, courses.rows()));
  for (Index fit = 0; fit < fits; ++fit) {
    const std::span course(units[fit], units.cols);
    std::for_each(course.begin(), course.end(), [level = mean(course)](double& value) { value -= level; });
    std::for_each(
        course.begin(), course.end(),
        [size = std::sqrt(dot_of(units[fit], units[fit], units.cols))](double& value) { value /= size; });
  }
  const Buffer<double> device_units = upload(device, units.values, fits, units.cols);
  const Buffer<double> products(device, lesser(fits, 128), fits);
  double total = -static_cast<double>(fits);  // cancels each fit's correlation with itself
  for (Index first = 0; first < fits; first += 128) {
    const Rows<double> part = products.rows().row_range(0, lesser(128, fits - first));
    device.multiply(as_stack(device_units.rows().row_range(first, part.rows)), device_units.stack(),
                    as_stack(part), {.transpose_b = true});
    for (const double r : download(device, part)) total += std::abs(r);
  }
  return total / static_cast<double>(fits * (fits - 1));
}

}  // namespace myelo
