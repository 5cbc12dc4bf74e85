#include "host/steps/common/unmixing.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/spatial/cca.hpp"
#include "host/stream/memory_plan.hpp"
#include "host/support/error.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

// The most samples that ICA is fitted to: eight minutes at 250 Hz, or 30 samples for each weight of the
// unmixing matrix if that is more.
Index most_ica_samples(Index channels) { return greater(120'000, 30 * channels * channels); }

// Evenly spaced samples of these rows of `signal`, which `copy` has made. Samples in the epochs of dropped
// trials are left out.
Buffer<float> training_samples(const Chain& chain, const DecimatedCopy& copy, Rows<const float> signal,
                               const std::vector<Index>& rows, Index least_stride) {
  const Index stride = greater(least_stride, ceil_div(signal.cols, most_ica_samples(size_of(rows))));
  std::vector<Index> columns = multiples(ceil_div(signal.cols, stride), stride);
  for (const auto& [stimulus, reason] : chain.dropped) {
    const Range epoch = chain.dropped_epoch_ms.inside(copy.rate_hz);
    for (const Index at : copy.window_starts({stimulus}, {0, 1}))
      columns.erase(std::lower_bound(columns.begin(), columns.end(), at + epoch.first),
                    std::lower_bound(columns.begin(), columns.end(), at + epoch.end));
  }
  if (size_of(columns) <= size_of(rows))
    fail("too little is left for ICA; raise the thresholds of the steps before it");
  Buffer<float> samples(chain.device, size_of(rows), size_of(columns));
  for (Index i = 0; i < size_of(rows); ++i) {
    const Rows<const float> from = signal.row_range(rows[i], 1);
    const Rows<float> to = samples.rows().row_range(i, 1);
    if (chain.dropped.empty()) {
      chain.device.resample(from, {1, stride}, 0, to);
    } else {
      chain.device.gather_windows(from, {columns, 1}, 1, {}, to);
    }
  }
  return samples;
}

}  // namespace

IcaFit fit_unmixing(Chain& chain, const DecimatedCopy& copy, Rows<const float> signal,
                    const std::vector<Index>& rows, Index least_stride) {
  IcaFit fit = fit_ica(chain.device, training_samples(chain, copy, signal, rows, least_stride).rows());
  if (fit.filters.rows < size_of(rows))
    chain.notes.add("ICA ran on rank {} of {} channels", fit.filters.rows, rows.size());
  if (!fit.converged)
    chain.notes.warn_and_mark_for_review(
        fmt::format("ICA had not settled after {} steps, so its components may be poorly separated",
                    fit.iterations),
        "look at the cleaned signal, and mark noisy channels as bad");
  return fit;
}

std::vector<double> heart_shares(const Chain& chain, const DecimatedCopy& copy, Rows<const float> signal,
                                 const Matrix& filters) {
  const Range around = mean_beat_window_ms.inside(copy.rate_hz);
  const std::vector<Index> starts = copy.window_starts(chain.r_peaks, around);
  std::vector<double> shares(filters.rows, NAN);
  constexpr Index min_beats = 10;
  if (size_of(starts) < min_beats) return shares;
  const Matrix beats =
      filters *
      Matrix(signal.rows, around.size(),
             download(chain.device, mean_window(chain.device, signal, {starts, around.size()}).rows()));
  // Components have unit variance, so noise alone gives a mean beat an energy of its length over the number
  // of beats.
  for (Index k = 0; k < beats.rows; ++k) {
    const double energy = std::inner_product(beats[k], beats[k] + beats.cols, beats[k], 0.0);
    shares[k] = std::max(0.0, energy * static_cast<double>(starts.size()) - static_cast<double>(beats.cols)) /
                static_cast<double>(signal.cols);
  }
  return shares;
}

StepMemory unmixing_memory(const JobInput& input, double least_hz) {
  const Index row_bytes = decimated_row_bytes(input, least_hz);
  const Index training_bytes = lesser(row_bytes, Index{sizeof(float)} * most_ica_samples(input.rows()));
  // The decimated copy, and four matrices of the size of the training samples.
  return {
      .work_bytes = (input.rows() + decimated_rows_at_once) * row_bytes + 4 * input.rows() * training_bytes,
      .mixed_rows = 2 * mixed_at_once};
}

}  // namespace myelo
