#include "host/cardiac/obs.hpp"

#include "host/cardiac/r_peaks.hpp"
#include "host/signal/design.hpp"
#include "host/spatial/subspace.hpp"
#include "host/support/error.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

// Which beats go together is settled on means of about a millisecond; shapes keep the full rate.
Index pool_at(double rate_hz) { return greater(1, static_cast<Index>(rate_hz / 1000)); }
// A few spare directions let the full rate make the final choice.
Index candidates_for(Index components) { return greater(8, components + 2); }

// What 1 - lowpass, run forward and backward, takes away: 2 * lowpass - lowpass * lowpass.
std::vector<double> both_ways(const std::vector<double>& lowpass) {
  const Index count = size_of(lowpass);
  std::vector<double> taps(2 * count - 1);
  for (Index i = 0; i < count; ++i) {
    taps[i + count / 2] += 2 * lowpass[i];
    for (Index j = 0; j < count; ++j) taps[i + j] -= lowpass[i] * lowpass[j];
  }
  return taps;
}

// Each row becomes `of_mean` times its mean plus `of_row` times itself.
void spread_row_means(Device& device, Stack<double> matrices, double of_mean, double of_row) {
  const Buffer<double> ones = upload(device, std::vector<double>(matrices.cols, 1), 1, matrices.cols);
  const Buffer<double> means(device, matrices.count, matrices.rows, 1);
  device.multiply(matrices, ones.stack(), means.stack(),
                  {.transpose_b = true, .alpha = 1 / static_cast<double>(matrices.cols)});
  device.multiply(means.stack(), ones.stack(), matrices, {.alpha = of_mean, .beta = of_row});
}

void remove_row_means(Device& device, Stack<double> matrices) { spread_row_means(device, matrices, -1, 1); }

}  // namespace

Obs::Obs(Device& device, const std::vector<Index>& r_peaks, std::vector<Range> stretches, double rate_hz,
         ObsSettings settings)
    : device_(device),
      stretches_(std::move(stretches)),
      settings_(settings),
      pool_(pool_at(rate_hz)),
      drift_block_(greater(1, std::llround(rate_hz / 50))) {
  const double interval = median_interval(r_peaks, stretches_);
  const Index half = interval >= 4 ? std::llround(interval / 2) : 2;
  length_ = 2 * half + 1;
  auto stretch = stretches_.begin();
  for (const Index peak : r_peaks) {
    while (stretch->end <= peak) ++stretch;
    const bool follows = !starts_.empty() && starts_.back() >= stretch->first;
    const Index since = follows ? peak - half - starts_.back() : length_;
    if (peak - half < stretch->first || peak + half >= stretch->end || since < 4) {
      ++beats_left_;
      continue;
    }
    const Index reach = lesser(half, ceil_div(since, 2));
    if (follows) {  // where two fits overlap, the later one wins
      pieces_.back().written.end = lesser(peak - since + reach + 1, peak - reach);
      pieces_.back().bridged = pieces_.back().written.end < peak - reach;
    }
    starts_.push_back(peak - half);
    pieces_.push_back({peak - half, {peak - reach, peak + half + 1}, false, settings.taper});
  }
  // With hardly more beats than shapes, the fit would erase the signal with the artifact.
  if (const Index least = 2 * (settings.components + 1); size_of(starts_) < least) {
    fail(
        "only {} whole heartbeats, and {} components need {}; lower cardiac.components or set "
        "cardiac.method=none",
        starts_.size(), settings.components, least);
  }
  drift_filter_.taps = both_ways(drift_taps(device, rate_hz / static_cast<double>(drift_block_)));
}

// The drift lies below 1 Hz, so it is found on block means at about 50 Hz.
void Obs::high_pass(Rows<const float> signal, Rows<float> out) const {
  for (const Range stretch : stretches_) {
    const Index blocks = ceil_div(stretch.size(), drift_block_);
    const Buffer<float> means(device_, signal.rows, blocks);
    const Buffer<float> drift(device_, signal.rows, blocks);
    device_.block_moments(signal.col_range(stretch), drift_block_, means.rows(), drift.rows());
    device_.resample(means.rows(), drift_filter_, 0, drift.rows());
    device_.subtract_trend(signal.col_range(stretch), drift.rows(), drift_block_, out.col_range(stretch));
  }
}

Index Obs::candidates() const {
  return lesser(candidates_for(settings_.components), training_windows().count() - 1);
}

Buffer<double> Obs::shapes(Rows<const float> high_passed) const {
  const Index rows = high_passed.rows;
  const Windows windows = training_windows();
  const Index beats = windows.count();
  const Index pool = lesser(pool_, length_);
  const Buffer<float> coarse(device_, rows, beats * (length_ / pool));
  device_.gather_windows(high_passed, windows, pool, {0, length_}, coarse.rows());
  const Buffer<double> weights = leading_window_weights(device_, coarse.rows(), beats, candidates());

  // Row 0 of the weights averages, so row 0 of the shapes is the mean beat.
  Buffer<double> found(device_, rows, 1 + candidates(), length_);
  device_.sum_windows(high_passed, windows, weights.stack(), found.stack());
  remove_row_means(device_, found.stack());
  return found;
}

Buffer<double> Obs::known_shapes(Rows<const float> signal, BeatShapes* known, Index first_row) const {
  const auto key = [&](Index row) { return std::pair(candidates(), first_row + row); };
  std::unique_lock lock(known_mutex_);
  bool all_known = known != nullptr;
  for (Index row = 0; all_known && row < signal.rows; ++row) all_known = known->contains(key(row));
  Buffer<double> found;
  if (all_known) {
    found = Buffer<double>(device_, signal.rows, 1 + candidates(), length_);
    for (Index row = 0; row < signal.rows; ++row)
      transfer(device_, Direction::within, known->at(key(row)).rows(), found.stack()[row]);
    return found;
  }
  lock.unlock();
  const Buffer<float> copy(device_, signal.rows, signal.cols);
  high_pass(signal, copy.rows());
  found = shapes(copy.rows());
  lock.lock();
  // Only the usual number of candidates is kept, which bounds the memory.
  for (Index row = 0; known != nullptr && candidates() <= candidates_for(0) && row < signal.rows; ++row)
    transfer(device_, Direction::within, found.stack()[row],
             ((*known)[key(row)] = Buffer<double>(device_, 1 + candidates(), length_)).rows());
  return found;
}

Buffer<double> Obs::basis_from(Stack<double> shapes) const {
  const Index components = settings_.components;
  Buffer<double> result(device_, shapes.count, 1 + components + (settings_.fine_timing ? 1 : 0), length_);
  const Rows<double> means = flat(shapes.row_range(0, 1));
  transfer(device_, Direction::within, means, flat(result.stack().row_range(0, 1)));
  if (components > 0) {
    const Stack<double> variations = shapes.row_range(1, candidates());
    const RowAxes axes(device_, variations);
    device_.multiply(axes.leading(components), variations, result.stack().row_range(1, components), {});
  }
  if (settings_.fine_timing) {
    std::vector<double> slopes = download(device_, means);
    const std::vector<double> beats = slopes;
    for (Index at = 0; at < size_of(slopes); ++at)
      slopes[at] = at % length_ == 0 || at % length_ == length_ - 1 ? 0 : beats[at + 1] - beats[at - 1];
    const Stack<double> last = result.stack().row_range(1 + components, 1);
    transfer<double>(device_, Direction::upload, {slopes.data(), shapes.count, length_, length_}, flat(last));
    remove_row_means(device_, last);
  }
  orthonormalise(device_, result.stack(), 1e-12);  // what lies below is the rounding of float32
  return result;
}

Buffer<double> Obs::basis(Rows<const float> high_passed) const {
  return basis_from(shapes(high_passed).stack());
}

void Obs::remove(Rows<float> signal, Index rows_at_once, BeatShapes* known, Index first_row) const {
  const bool in_lanes = rows_at_once >= device_.lanes();
  const Index share = in_lanes ? rows_at_once / device_.lanes() : rows_at_once;
  const auto clean = [&](Index i) {
    check_interrupt();
    const Index first = i * share;
    const Rows<float> part = signal.row_range(first, lesser(share, signal.rows - first));
    const Buffer<double> basis = basis_from(known_shapes(part, known, first_row + first).stack());
    // With orthonormal shapes of zero mean, least squares is a projection and ignores a window's mean.
    const Buffer<double> weights(device_, part.rows, basis.stack().rows, size_of(starts_));
    device_.project_windows(part, {starts_, length_}, basis.stack(), weights.stack());
    if (!settings_.scaled) spread_row_means(device_, weights.stack(), 1, 0);
    device_.subtract_fits(part, pieces_, basis.stack(), weights.stack());
  };
  // Rows that would leave lanes idle are shared by all of them.
  const Index parts = ceil_div(signal.rows, share);
  const Index even = in_lanes ? parts - parts % device_.lanes() : 0;
  device_.side_by_side(even, clean);
  for (Index i = even; i < parts; ++i) clean(i);
}

Index Obs::bytes_per_row(Index samples, double rate_hz, Index components) {
  const Index longest_window = samples_in(2000, rate_hz);
  const Index most_beats = 3 * samples / greater(1, samples_in(1000, rate_hz));
  const Index small = candidates_for(components) *
                      (4 * longest_window + 12 * (longest_window / pool_at(rate_hz) + most_beats));
  return 4 * samples + 5 * samples / pool_at(rate_hz) + 8 * small;
}

}  // namespace myelo
