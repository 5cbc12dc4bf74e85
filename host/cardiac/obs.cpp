#include "host/cardiac/obs.hpp"

#include <numbers>
#include "host/spatial/subspace.hpp"
#include "host/support/error.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/numeric.hpp"
#include "host/support/on_device.hpp"

namespace myelo {
namespace {

// The samples in a block of about 1 ms. To save time, the PCA finds the weight of each beat from such block
// means; the shapes are then summed at the full rate.
Index pool_at(double rate_hz) { return greater(1, static_cast<Index>(rate_hz / 1000)); }
// A few more components than needed are computed, so that the final choice can be made at the full rate.
Index candidates_for(Index components) { return greater(8, components + 2); }

void remove_row_means(Device& device, Stack<double> matrices) {
  const Buffer<double> ones = upload(device, std::vector<double>(matrices.cols, 1), 1, matrices.cols);
  const Buffer<double> means(device, matrices.count, matrices.rows, 1);
  device.multiply(matrices, ones.stack(), means.stack(),
                  {.transpose_b = true, .alpha = 1 / static_cast<double>(matrices.cols)});
  device.multiply(means.stack(), ones.stack(), matrices, {.alpha = -1, .beta = 1});
}

// Rows of `length` samples: a constant, and the sine and cosine of the first and third harmonic of each mains
// frequency. Copies multiplied by powers of time allow the frequency to wander a little.
Matrix mains_waves(const std::vector<double>& lines_hz, Index length, double rate_hz) {
  Matrix waves(1, length, 1);
  for (const double line_hz : lines_hz) {
    for (const auto& [harmonic, powers] : {std::pair{1.0, 3}, {3.0, 2}}) {
      Matrix pair(2, length);
      for (Index t = 0; t < length; ++t) {
        const double angle = 2 * std::numbers::pi * harmonic * line_hz * static_cast<double>(t) / rate_hz;
        pair[0][t] = std::sin(angle);
        pair[1][t] = std::cos(angle);
      }
      for (int power = 0; power < powers && harmonic * line_hz < 0.45 * rate_hz; ++power) {
        waves.append_row(pair.row(0));
        waves.append_row(pair.row(1));
        for (Index at = 0; at < 2 * length; ++at)
          pair.values[at] *= 2 * static_cast<double>(at % length) / static_cast<double>(length) - 1;
      }
    }
  }
  return waves;
}

// Subtracts from each row its projection onto the orthonormal rows of `waves`.
void project_out(Device& device, Rows<const double> waves, Rows<double> rows) {
  const Buffer<double> parts(device, rows.rows, waves.rows);
  device.multiply(as_stack(rows), as_stack(waves), parts.stack(), {.transpose_b = true});
  device.multiply(parts.stack(), as_stack(waves), as_stack(rows), {.alpha = -1, .beta = 1});
}

}  // namespace

Obs::Obs(Device& device, const std::vector<Index>& r_peaks, std::vector<Range> stretches, double rate_hz,
         const ObsSettings& settings)
    : device_(device),
      stretches_(std::move(stretches)),
      settings_(settings),
      pool_(pool_at(rate_hz)),
      drift_(device, rate_hz, settings.published),
      layout_(settings.published ? published_layout(r_peaks, stretches_, settings.taper)
                                 : seamless_layout(r_peaks, stretches_, rate_hz)) {
  // With hardly more beats than shapes, the fit would erase the signal with the artifact.
  if (const Index least = 2 * (settings.components + 1); size_of(layout_.starts) < least) {
    fail(
        "only {} whole heartbeats, and {} components need {}; lower cardiac.components or set "
        "cardiac.method=none",
        layout_.starts.size(), settings.components, least);
  }
  // OBS removes about the share shapes / beats of an evoked response. This limit keeps that under a tenth.
  constexpr Index beats_for_a_shape = 12;
  if (!settings.published)
    settings_.components =
        std::clamp(size_of(r_peaks) / beats_for_a_shape - 1, Index{0}, settings.components);
  if (settings.published || settings.mains_hz.empty()) return;
  mains_ = upload(device, mains_waves(settings.mains_hz, length_, rate_hz));
  orthonormalise(device, mains_.stack(), 1e-12);
}

double Obs::response_loss() const {
  return static_cast<double>(1 + settings_.components) / static_cast<double>(training_windows().count());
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

Buffer<double> Obs::known_shapes(Rows<const float> high_passed, BeatShapes* known, Index first_row) const {
  const auto key = [&](Index row) { return std::tuple(settings_.published, candidates(), first_row + row); };
  std::unique_lock lock(known_mutex_);
  bool all_known = known != nullptr;
  for (Index row = 0; all_known && row < high_passed.rows; ++row) all_known = known->contains(key(row));
  Buffer<double> found;
  if (all_known) {
    found = Buffer<double>(device_, high_passed.rows, 1 + candidates(), length_);
    for (Index row = 0; row < high_passed.rows; ++row)
      transfer(device_, Direction::within, known->at(key(row)).rows(), found.stack()[row]);
    return found;
  }
  lock.unlock();
  found = shapes(high_passed);
  lock.lock();
  // Only the usual number of candidates is kept, which bounds the memory.
  for (Index row = 0; known != nullptr && candidates() <= candidates_for(0) && row < high_passed.rows; ++row)
    transfer(device_, Direction::within, found.stack()[row],
             ((*known)[key(row)] = Buffer<double>(device_, 1 + candidates(), length_)).rows());
  return found;
}

Buffer<double> Obs::basis_from(Stack<double> shapes) const {
  const Index components = settings_.components;
  for (Index row = 0; row < shapes.count && !mains_.rows().empty(); ++row)
    project_out(device_, mains_.rows(), shapes[row]);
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
  orthonormalise(device_, result.stack(), 1e-12);  // anything weaker is float32 rounding
  return result;
}

Buffer<double> Obs::basis(Rows<const float> high_passed) const {
  return basis_from(shapes(high_passed).stack());
}

Buffer<double> Obs::piece_weights(Rows<const float> fitted, Stack<const double> basis) const {
  // With orthonormal shapes of zero mean, least squares is a projection and ignores a window's mean.
  const Index beats = size_of(layout_.starts);
  Buffer<double> own(device_, basis.count, basis.rows, beats);
  device_.project_windows(fitted, {layout_.starts, length_}, basis, own.stack());
  if (settings_.scaled && beats == size_of(layout_.pieces)) return own;

  // A beat without a whole window gets the mean of all fits.
  const Buffer<double> means(device_, basis.count * basis.rows, 1);
  device_.multiply(as_stack(own.rows()), upload(device_, std::vector<double>(beats, 1), beats, 1).stack(),
                   means.stack(), {.alpha = 1 / static_cast<double>(beats)});
  Buffer<double> weights(device_, basis.count, basis.rows, size_of(layout_.pieces));
  device_.multiply(means.stack(), upload(device_, layout_.beat_in, 1, size_of(layout_.pieces)).stack(),
                   as_stack(weights.rows()), {});
  if (!settings_.scaled) return weights;
  for (const BeatLayout::Series& series : layout_.series)
    transfer(device_, Direction::within, own.rows().col_range(series.beats),
             weights.rows().col_range(series.first_piece, series.beats.size()));
  return weights;
}

void Obs::remove(Rows<float> signal, Index rows_at_once, BeatShapes* known, Index first_row) const {
  const bool in_lanes = rows_at_once >= device_.lanes();
  const Index rows_per_part = in_lanes ? rows_at_once / device_.lanes() : rows_at_once;
  const auto clean = [&](Index i) {
    check_interrupt();
    const Index first = i * rows_per_part;
    const Rows<float> part = signal.row_range(first, lesser(rows_per_part, signal.rows - first));
    const Buffer<float> steady(device_, part.rows, part.cols);
    for (const Range stretch : stretches_)
      drift_.remove(part.col_range(stretch), steady.rows().col_range(stretch));
    const Buffer<double> basis = basis_from(known_shapes(steady.rows(), known, first_row + first).stack());
    const Buffer<double> weights = piece_weights(settings_.published ? part : steady.rows(), basis.stack());
    device_.subtract_fits(part, layout_.pieces, basis.stack(), weights.stack());
  };
  // Parts run in parallel, one on each of the device's threads (lanes). Leftover parts, which would leave
  // threads idle, run one after another and each use all threads.
  const Index parts = ceil_div(signal.rows, rows_per_part);
  const Index parallel_parts = in_lanes ? parts - parts % device_.lanes() : 0;
  device_.side_by_side(parallel_parts, clean);
  for (Index i = parallel_parts; i < parts; ++i) clean(i);
}

Index Obs::bytes_per_row(Index samples, double rate_hz, Index components) {
  const Index longest_window = samples_in(2000, rate_hz);
  const Index most_beats = 3 * samples / greater(1, samples_in(1000, rate_hz));
  const Index small = candidates_for(components) *
                      (4 * longest_window + 12 * (longest_window / pool_at(rate_hz) + most_beats));
  return 4 * samples + 5 * samples / pool_at(rate_hz) + 8 * small;
}

}  // namespace myelo
