#include "host/signal/screening.hpp"

#include "host/signal/stimulus.hpp"
#include "kernels/buffer.hpp"

namespace myelo {
namespace {

constexpr float impossible_uv = 1e12F;  // beyond even microvolts mistaken for volts

struct Moments {
  Index block;
  Buffer<float> means;
  Buffer<float> deviations;

  Moments(Device& device, Rows<const float> signal, double rate_hz)
      : block(greater(2, samples_in(1000, rate_hz))),
        means(device, signal.rows, ceil_div(signal.cols, block)),
        deviations(device, signal.rows, ceil_div(signal.cols, block)) {
    device.block_moments(signal, block, means.rows(), deviations.rows());
  }
};

}  // namespace

bool SecondBySecond::damaged(Index row) const {
  // One bad sample raises its block's deviation to at least its size over the block's length.
  const float limit = impossible_uv / static_cast<float>(block);
  for (Index i = row * blocks; i < (row + 1) * blocks; ++i) {
    if (!(std::abs(means[i]) < limit && deviations[i] < limit)) return true;
  }
  return false;
}

double SecondBySecond::flat_share(Index row, Range samples) const {
  const Index first = ceil_div(samples.first, block);
  const Index end = samples.end / block;
  Index flat = 0;
  // Resampling leaves a constant uneven in its last bit.
  for (Index i = row * blocks + first; i < row * blocks + end; ++i)
    flat += deviations[i] <= 2e-7F * std::abs(means[i]) ? 1 : 0;
  return end > first ? static_cast<double>(flat) / static_cast<double>(end - first) : 0;
}

double SecondBySecond::typical_deviation(Index row) const {
  return median(
      std::vector<float>(deviations.begin() + row * blocks, deviations.begin() + (row + 1) * blocks));
}

SecondBySecond second_by_second(Device& device, Rows<const float> signal, double rate_hz) {
  const Moments moments(device, signal, rate_hz);
  return {moments.block, moments.means.rows().cols, download(device, moments.means.rows()),
          download(device, moments.deviations.rows())};
}

std::vector<float> typical_deviations(Device& device, Rows<const float> signal, double rate_hz) {
  constexpr Index enough_seconds = 64;
  const Index block = greater(2, samples_in(1000, rate_hz));
  const Index step = signal.cols / block / enough_seconds;
  if (step < 2) return device.row_medians(Moments(device, signal, rate_hz).deviations.rows());
  const Index count = signal.cols / block / step;
  const Buffer<float> means(device, count, 1);
  const Buffer<float> deviations(device, signal.rows, count, 1);
  for (Index row = 0; row < signal.rows; ++row)
    device.block_moments({signal[row], count, block, step * block}, block, means.rows(),
                         deviations.stack()[row]);
  return device.row_medians(flat(deviations.stack()));
}

std::vector<Range> mend_damage(Device& device, Rows<float> row, const std::vector<Range>& stretches) {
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
  // Marks within one block of a second would be joined anyway, so its outermost two say it all.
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
