#include "host/cardiac/drift_filter.hpp"

#include <array>
#include "host/signal/design.hpp"
#include "host/support/matrix.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

// The blocks over which the slope at each end is measured (2 s): long enough that a heartbeat hardly tilts
// it, and short enough that the drift is straight.
constexpr Index slope_blocks = 100;

// The taps that give what the high-pass (1 - lowpass) removes when run forward and backward: 2 * lowpass -
// lowpass * lowpass.
std::vector<double> both_ways(const std::vector<double>& lowpass) {
  const Index count = size_of(lowpass);
  std::vector<double> taps(2 * count - 1);
  for (Index i = 0; i < count; ++i) {
    taps[i + count / 2] += 2 * lowpass[i];
    for (Index j = 0; j < count; ++j) taps[i + j] -= lowpass[i] * lowpass[j];
  }
  return taps;
}

// The weights whose dot product with `count` values gives their slope. The weights fade towards the ends,
// where a heartbeat would tilt the slope most.
std::vector<double> slope_weights(Index count) {
  std::vector<double> weights(count);
  double scale = 0;
  for (Index i = 0; i < count; ++i) {
    const double from_middle = static_cast<double>(2 * i + 1 - count) / 2;
    weights[i] = from_middle * (1 - std::pow(2 * from_middle / static_cast<double>(count), 2));
    scale += weights[i] * from_middle;
  }
  for (double& weight : weights) weight = scale > 0 ? weight / scale : 0;
  return weights;
}

}  // namespace

DriftFilter::DriftFilter(Device& device, double rate_hz, bool published)
    : device_(device),
      published_(published),
      block_(greater(1, std::llround(rate_hz / (published ? 100 : 50)))),
      lowpass_{1, 1, both_ways(drift_taps(device, rate_hz / static_cast<double>(block_)))} {}

Buffer<float> DriftFilter::extended(Rows<const float> stretch, Rows<const float> means) const {
  const Index pad = lowpass_.half();
  // Column i is the mirror image of the mean at places[i], which lies shifts[i] blocks later.
  std::vector<Index> places(means.cols + 2 * pad);
  Matrix shifts(1, size_of(places));
  for (Index i = 0; i < size_of(places); ++i) {
    const Index at = i - pad;
    places[i] = std::clamp(at < 0            ? -1 - at
                           : at < means.cols ? at
                                             : 2 * means.cols - 1 - at,
                           Index{0}, means.cols - 1);
    shifts[0][i] = static_cast<double>(places[i] - at);
  }
  Buffer<float> padded(device_, means.rows, size_of(places));
  device_.gather_windows(means, {places, 1}, 1, {}, padded.rows());
  const std::array ends{Range{0, pad}, Range{pad + means.cols, size_of(places)}};
  if (published_) {  // odd reflection: twice the end sample minus the mirror image
    const Buffer<float> twos = upload(device_, std::vector<float>(pad, 2), 1, pad);
    for (const Range end : ends)
      device_.multiply(as_stack(stretch.col_range(end.first == 0 ? 0 : stretch.cols - 1, 1)), twos.stack(),
                       as_stack(padded.rows().col_range(end)), {.beta = -1});
    return padded;
  }
  // Mirroring reverses the slope. Subtracting slope * shift from the padding makes it continue instead.
  const Index count = lesser(slope_blocks, means.cols);
  const Buffer<double> slopes(device_, means.rows, 1, 2);
  device_.project_windows(means, {std::array{Index{0}, means.cols - count}, count},
                          upload(device_, slope_weights(count), 1, count).stack(), slopes.stack());
  device_.subtract_fits(
      padded.rows(), std::array{Piece{0, ends[0]}, Piece{0, ends[1]}},
      upload(device_, (Matrix(means.rows, 1, 1) * shifts).values, means.rows, 1, shifts.cols).stack(),
      slopes.stack());
  return padded;
}

void DriftFilter::remove(Rows<const float> stretch, Rows<float> out) const {
  const Index blocks = ceil_div(stretch.cols, block_);
  const Buffer<float> means(device_, stretch.rows, blocks);
  const Buffer<float> drift(device_, stretch.rows, blocks);
  device_.block_moments(stretch, block_, means.rows(), drift.rows());
  device_.resample(extended(stretch, means.rows()).rows(), lowpass_, lowpass_.half(), drift.rows());
  device_.subtract_trend(stretch, drift.rows(), block_, out);
}

}  // namespace myelo
