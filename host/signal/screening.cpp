#include "host/signal/screening.hpp"

#include "host/signal/stimulus.hpp"
#include "kernels/buffer.hpp"

namespace myelo {
namespace {

constexpr float impossible_uv = 1e12F;  // too large even for microvolts that were mistaken for volts

struct Moments {
  Index block;
  Buffer<float> means;
  Buffer<float> deviations;

  Moments(Device& device, Rows<const float> signal, Index block_samples)
      : block(block_samples),
        means(device, signal.rows, ceil_div(signal.cols, block)),
        deviations(device, signal.rows, ceil_div(signal.cols, block)) {
    device.block_moments(signal, block, means.rows(), deviations.rows());
  }
};

}  // namespace

bool BlockMoments::damaged(Index row) const {
  // One bad sample raises its block's standard deviation to at least its value divided by the block's length.
  const float limit = impossible_uv / static_cast<float>(block);
  for (Index i = row * blocks; i < (row + 1) * blocks; ++i) {
    if (!(std::abs(means[i]) < limit && deviations[i] < limit)) return true;
  }
  return false;
}

bool BlockMoments::is_flat(Index row, Index place) const {
  // A short last block is judged by the block before it. The tolerance is needed because resampling makes a
  // constant vary in its last bit.
  const Index at = row * blocks + lesser(place, greater(0, samples / block - 1));
  return deviations[at] <= 2e-7F * std::abs(means[at]);
}

std::vector<Range> BlockMoments::flat_stretches(Index row) const {
  std::vector<Range> stretches;
  for (Index place = 0; place < blocks && samples >= block; ++place) {
    if (is_flat(row, place)) stretches.push_back({place * block, lesser(samples, (place + 1) * block)});
  }
  return merged(std::move(stretches));
}

bool BlockMoments::is_flat_at_an_extreme(Index row, double least_uv) const {
  const auto [lowest, highest] =
      std::minmax_element(means.begin() + row * blocks, means.begin() + (row + 1) * blocks);
  const float near = (*highest - *lowest) / 100;
  Index votes = 0;
  for (Index place = 0; place < blocks; ++place) {
    const float level = means[row * blocks + place];
    const bool extreme =
        (level > least_uv && level >= *highest - near) || (level < -least_uv && level <= *lowest + near);
    if (is_flat(row, place)) votes += extreme ? 1 : -1;
  }
  return votes > 0;
}

std::vector<double> BlockMoments::second_by_second(Index row) const {
  std::vector<double> seconds;
  for (Index first = 0; first < blocks; first += blocks_a_second) {
    const Index count = lesser(blocks_a_second, blocks - first);
    const double level = mean(std::span(means).subspan(row * blocks + first, count));
    double squares = 0;
    for (Index at = row * blocks + first; at < row * blocks + first + count; ++at)
      squares +=
          static_cast<double>(deviations[at]) * deviations[at] + (means[at] - level) * (means[at] - level);
    seconds.push_back(std::sqrt(squares / static_cast<double>(count)));
  }
  return seconds;
}

double BlockMoments::typical_drift(Index row) const {
  std::vector<float> changes;
  for (Index at = row * blocks + blocks_a_second; at < (row + 1) * blocks; at += blocks_a_second)
    changes.push_back(std::abs(means[at] - means[at - blocks_a_second]));
  return changes.empty() ? 0 : median(changes);
}

BlockMoments block_by_block(Device& device, Rows<const float> signal, double rate_hz) {
  const Moments moments(device, signal, greater(32, samples_in(100, rate_hz)));
  return {moments.block,
          moments.means.rows().cols,
          signal.cols,
          greater(1, samples_in(1000, rate_hz) / moments.block),
          download(device, moments.means.rows()),
          download(device, moments.deviations.rows())};
}

std::vector<float> typical_deviations(Device& device, Rows<const float> signal, double rate_hz) {
  constexpr Index enough_seconds = 64;
  const Index block = greater(2, samples_in(1000, rate_hz));
  const Index step = signal.cols / block / enough_seconds;
  if (step < 2) return device.row_medians(Moments(device, signal, block).deviations.rows());
  const Index count = signal.cols / block / step;
  const Buffer<float> means(device, count, 1);
  const Buffer<float> deviations(device, signal.rows, count, 1);
  for (Index row = 0; row < signal.rows; ++row)
    device.block_moments({signal[row], count, block, step * block}, block, means.rows(),
                         deviations.stack()[row]);
  return device.row_medians(flat(deviations.stack()));
}

std::vector<Range> repair_non_finite(Device& device, Rows<float> row, const std::vector<Range>& stretches) {
  std::vector<Range> all;
  for (const Range stretch : stretches) {
    std::vector<Range> found;
    for (const Excursion& excursion : device.find_excursions(row.col_range(stretch), impossible_uv, 64)) {
      found.push_back(excursion.samples);
      all.push_back({stretch.first + excursion.samples.first, stretch.first + excursion.samples.end});
    }
    const std::vector<Gap> gaps = gaps_over(found, stretch.size());
    if (gaps.empty() && !found.empty()) fill_zero(device, row.col_range(stretch));
    device.bridge(row.col_range(stretch), gaps, Interpolation::linear);
  }
  return merged(std::move(all));
}

std::vector<std::vector<Range>> loud_intervals(Device& device, Rows<const float> stretch, double limit_uv,
                                               double rate_hz) {
  const auto span = [&](double ms) { return samples_in(ms, rate_hz); };
  std::vector<std::vector<Range>> rows(stretch.rows);
  // Excursions under a second apart are joined anyway, so the first and last in each one-second block are
  // enough.
  for (const Excursion& loud :
       device.find_excursions(stretch, static_cast<float>(limit_uv), greater(1, span(1000)))) {
    rows[loud.row].push_back({loud.samples.first - span(100), loud.samples.end + span(99)});
  }
  for (std::vector<Range>& intervals : rows) {
    intervals = merged(std::move(intervals), span(1000) - 1);
    for (Range& interval : intervals) {
      interval.first = interval.first < span(4000) ? 0 : interval.first - span(500);
      interval.end = interval.end > stretch.cols - span(1000) ? stretch.cols : interval.end + span(500);
    }
    intervals = merged(std::move(intervals));
  }
  return rows;
}

}  // namespace myelo
