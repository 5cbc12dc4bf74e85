// The checks of the arguments of Device's operations, and TrialShape::add_trial.
#include "kernels/contracts.hpp"

#include <algorithm>
#include <cmath>

void myelo::TrialShape::add_trial(const double* trial, double* row) const {
  for (Index t = 0; t < samples; ++t) {
    const double* x = trial + t * channels;
    double* product = row + samples * channels;
    for (Index i = 0; i < channels; ++i) {
      row[t * channels + i] += x[i];
      for (Index j = 0; j <= i; ++j) *product++ += x[i] * x[j];
    }
  }
}

namespace myelo::contract {
namespace {

void require_inside(Rows<const float> signal, Windows windows, Range part) {
  for (const Index start : windows.starts) {
    require(start + part.first >= 0 && start + part.end <= signal.cols, "a window leaves the signal");
  }
}

void require_counts(Rows<const double> pool, Rows<const double> draws, std::span<const Index> counts) {
  require(pool.rows > 0 && pool.rows <= INT32_MAX, "draws: the pool is empty or too large");
  require(!counts.empty() && counts[0] >= 0 && std::is_sorted(counts.begin(), counts.end()) &&
              counts.back() <= draws.cols,
          "draws: the counts must ascend, and not exceed the draws");
}

bool window_product(Rows<const float> signal, Windows windows, Stack<const double> in, Index in_cols,
                    Stack<double> out, Index out_cols) {
  require_inside(signal, windows, {0, windows.length});
  require(in.count == 1 || in.count == signal.rows, "window product: one matrix, or one for each row");
  require(in.cols == in_cols && out.count == signal.rows && out.rows == in.rows && out.cols == out_cols,
          "window product: the shapes do not chain");
  require(out.empty() || in_cols > 0, "window product: nothing to sum over");
  return !out.empty();
}

}  // namespace

void require(bool holds, const char* what) {
  if (!holds) throw std::invalid_argument(std::string("a device operation was called wrongly: ") + what);
}

bool decode(const RawSource& source, Index first, Rows<float> out) {
  require(first >= 0 && size_of(source.channels) == out.rows, "decode: one row for each channel");
  for (const RawChannel& channel : source.channels) {
    require(source.planar() || (channel.column >= 0 && channel.column < source.frame_values),
            "decode: a column lies outside the frame");
  }
  return !out.empty();
}

bool bridge(Rows<float> signal, std::span<const Gap> gaps) {
  Index free_from = -1;
  for (const Gap& gap : gaps) {
    require(gap.left >= free_from && gap.left < gap.right && gap.right <= signal.cols,
            "bridge: gaps must ascend, apart and inside the signal");
    require(gap.left >= 0 || gap.right < signal.cols, "bridge: a gap has no anchor");
    free_from = gap.right + 1;
  }
  return !signal.empty() && !gaps.empty();
}

bool resample(Rows<const float> in, const Polyphase& filter, Rows<float> out) {
  require(filter.up > 0 && filter.down > 0 && filter.taps.size() % 2 == 1, "resample: a malformed filter");
  require(in.rows == out.rows && (out.empty() || in.cols > 0), "resample: no input for the output");
  return !out.empty();
}

bool filter_zero_phase(Rows<float> signal, std::span<const Section> sections, Index pad) {
  require(pad >= 0 && (signal.empty() || pad < signal.cols), "filter: the padding exceeds the signal");
  return !signal.empty() && !sections.empty();
}

bool blocks(Rows<const float> signal, Index block, Rows<const float> per_block) {
  require(block > 0 && per_block.rows == signal.rows && per_block.cols == ceil_div(signal.cols, block),
          "one value is needed for each block");
  return !signal.empty();
}

bool row_medians(Rows<const float> values) {
  require(values.rows == 0 || values.cols > 0, "median of nothing");
  return values.rows > 0;
}

bool find_excursions(Rows<const float> signal, Index block) {
  require(block > 0, "find_excursions: an empty block");
  return !signal.empty();
}

bool gather_windows(Rows<const float> signal, Windows windows, Index pool, Range baseline, Rows<float> out) {
  require(pool > 0 && baseline.size() >= 0 && out.rows == signal.rows &&
              out.cols == windows.count() * (windows.length / pool),
          "gather: the output does not fit the windows");
  require_inside(signal, windows, {0, windows.length});
  if (baseline.size() > 0) require_inside(signal, windows, baseline);
  return !out.empty();
}

bool sum_windows(Rows<const float> signal, Windows windows, Stack<const double> weights, Stack<double> out) {
  return window_product(signal, windows, weights, windows.count(), out, windows.length);
}

bool project_windows(Rows<const float> signal, Windows windows, Stack<const double> basis,
                     Stack<double> out) {
  return window_product(signal, windows, basis, windows.length, out, windows.count());
}

bool subtract_fits(Rows<float> signal, std::span<const Piece> pieces, Stack<const double> basis,
                   Stack<const double> weights) {
  require(basis.count == signal.rows && weights.count == signal.rows && weights.rows == basis.rows &&
              weights.cols == size_of(pieces),
          "subtract_fits: the shapes do not chain");
  Index free_from = 0;
  for (const Piece& piece : pieces) {
    const Range written = piece.written;
    require(written.first >= free_from && written.size() >= 2 && written.end <= signal.cols,
            "subtract_fits: pieces must ascend inside the signal");
    require(written.first >= piece.start && written.end <= piece.start + basis.cols,
            "subtract_fits: a piece leaves its fit");
    free_from = written.end;
  }
  require(pieces.empty() || !pieces.back().bridged, "subtract_fits: the last piece is bridged");
  return !basis.empty() && !pieces.empty();
}

bool eigen_pairs(Stack<double> matrices, Rows<const double> values) {
  require(matrices.rows == matrices.cols && matrices.dense(), "matrices must be square and dense");
  require(values.rows == matrices.count && values.cols == matrices.rows && values.stride == values.cols,
          "one dense row of eigenvalues is needed for each matrix");
  return !matrices.empty();
}

bool solve_cholesky(Stack<double> matrices, Stack<double> sides) {
  require(matrices.rows == matrices.cols && sides.count == matrices.count && sides.cols == matrices.rows,
          "solve: the shapes do not chain");
  return !sides.empty();
}

bool real_fft(Rows<const float> in, Rows<float> out) {
  if (in.empty()) return false;
  require(in.cols % 2 == 0 && out.rows == in.rows && out.cols == in.cols + 2, "fft: the length must be even");
  require(in.stride == in.cols && out.stride == out.cols, "fft: the rows must be dense");
  return true;
}

bool filter_comb(Rows<float> signal, Index period) {
  require(period > 0, "comb: the period must be positive");
  return !signal.empty();
}

bool tanh_scores(Rows<const float> y, Rows<float> scores, Rows<double> means) {
  require(means.rows == y.rows && means.cols == 3, "scores: three means for each row");
  return same_shape(y, scores);
}

bool sum_drawn(Rows<const double> pool, Rows<const double> draws, std::span<const Index> counts,
               Stack<double> sums, Stack<double> squares) {
  require_counts(pool, draws, counts);
  const auto fits = [&](Stack<double> out) {
    return out.count == draws.rows && out.rows == size_of(counts) && out.cols == pool.cols;
  };
  require(fits(sums) && (squares.count == 0 || fits(squares)),
          "drawn sums: one matrix of counts x columns for each repetition");
  return !sums.empty();
}

bool count_significant(Rows<const double> sums, Rows<const double> squares, std::span<const double> limits,
                       Rows<double> tallies) {
  require(size_of(limits) == sums.cols && tallies.rows == 1 && tallies.cols == sums.cols,
          "tally: a limit and a tally for each column");
  return same_shape(sums, squares);
}

bool fit_components(Rows<const double> sums, std::span<const Index> counts, Rows<double> filters,
                    Rows<double> courses) {
  require(sums.cols >= TrialShape{filters.cols, courses.cols}.width() && filters.rows == sums.rows &&
              courses.rows == sums.rows,
          "components: the shapes do not chain");
  require(!counts.empty() && filters.cols > 0 && courses.cols > 0, "components: nothing to fit");
  return sums.rows > 0;
}

bool score_drawn(Rows<const double> pool, Rows<const double> draws, std::span<const Index> counts,
                 Rows<const double> filters, Rows<const double> courses, Rows<double> sums,
                 Rows<double> squares) {
  require_counts(pool, draws, counts);
  require(pool.cols >= filters.cols * courses.cols && filters.rows == draws.rows * size_of(counts) &&
              courses.rows == filters.rows && courses.cols > 0 && sums.rows == draws.rows &&
              sums.cols == size_of(counts),
          "drawn scores: the shapes do not chain");
  return same_shape(sums, squares);
}

bool largest_clusters(Rows<const double> correlations, std::span<const ClusterChannel> channels,
                      std::span<const Neighbours> pairs, Rows<double> masses) {
  require(!channels.empty() && correlations.cols % size_of(channels) == 0 && correlations.cols <= INT32_MAX,
          "clusters: rows must hold channels x samples");
  require(masses.rows == correlations.rows && masses.cols == 1, "clusters: one mass for each row");
  for (const Neighbours pair : pairs)
    require(lesser(pair.a, pair.b) >= 0 && greater(pair.a, pair.b) < size_of(channels),
            "clusters: a neighbour is no channel");
  return masses.rows > 0;
}

bool describe_windows(Rows<const float> signal, Windows windows, Index bins, Stack<double> out) {
  require_inside(signal, windows, {0, windows.length});
  require(out.count == signal.rows && out.rows == feature::count && out.cols == windows.count(),
          "window features: the shapes do not chain");
  require(bins >= 0 && (out.empty() || windows.length > 0), "window features: nothing to describe");
  return !out.empty();
}

bool log_envelopes(Rows<const float> analytic, Rows<double> out) {
  if (out.empty()) return false;
  require(!analytic.empty() && analytic.rows % out.rows == 0 && analytic.cols % (2 * out.cols) == 0,
          "envelopes: the shapes do not chain");
  return true;
}

bool tally_spectra(Rows<const double> models, std::span<const double> frequencies, Rows<const double> spectra,
                   Rows<double> exceeded, Rows<double> errors) {
  const auto n = static_cast<Index>(std::sqrt(static_cast<double>(spectra.cols) / 4));
  require(n > 0 && spectra.cols == 4 * n * n && models.cols % (n * n) == 0 &&
              spectra.rows == size_of(frequencies) && exceeded.rows == spectra.rows &&
              exceeded.cols == 2 * n * n,
          "spectra: the shapes do not chain");
  return same_shape(exceeded, errors) && models.rows > 0;
}

bool fit_slopes(Rows<const double> of_y, Stack<const double> of_x, Rows<double> fits) {
  require(of_y.rows >= 2 && of_y.cols == 3 && of_x.rows == of_y.rows && of_x.cols == 3 &&
              fits.rows == of_x.count && fits.cols == 3,
          "slopes: the shapes do not chain");
  return fits.rows > 0;
}

}  // namespace myelo::contract
