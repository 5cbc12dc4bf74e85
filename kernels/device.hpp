// The coarse, batched operations that every method is written against.
//
// Views point into the device's memory; spans are small host arrays, consumed before the call returns.
// Operations take effect in call order but may run later: only those that hand data to the host wait.
// Outputs must not overlap inputs unless stated. A rerun on one device gives the same bytes, whatever
// the thread count. Outside side_by_side, one thread at a time may use a Device.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "kernels/raw_source.hpp"
#include "kernels/views.hpp"

namespace myelo {

struct DeviceError : std::runtime_error {
  using std::runtime_error::runtime_error;
};
struct OutOfMemory : DeviceError {
  using DeviceError::DeviceError;
};

enum class Interpolation { linear, pchip };

// The samples between the anchors `left` and `right` are replaced. An anchor just outside the row
// means that the other one is held. pchip also reads left - 1 and right + 1, and is linear without them.
struct Gap {
  Index left = 0;
  Index right = 0;
};

// Insert up - 1 zeros after each sample, convolve with the centred `taps` (an odd count), keep every down-th.
struct Polyphase {
  Index up = 1;
  Index down = 1;
  std::vector<double> taps{1.0};

  Index half() const { return size_of(taps) / 2; }
};

// (b0 + b1/z + b2/z^2) / (1 + a1/z + a2/z^2)
struct Section {
  double b0 = 1, b1 = 0, b2 = 0, a1 = 0, a2 = 0;
};

// Windows of equal length, at the same columns in every row.
struct Windows {
  std::span<const Index> starts;
  Index length = 0;

  Index count() const { return size_of(starts); }
};

// A fit that begins at column `start` is subtracted over `written` (two samples or more). With
// `bridged`, pchip carries the estimate on to the next piece.
struct Piece {
  Index start = 0;
  Range written;
  bool bridged = false;
  double taper = 0;  // the share of `written` that the two ramps of a Tukey window take
};

struct Excursion {
  Index row = 0;
  Range samples;
  bool operator==(const Excursion&) const = default;
};

// c = alpha * op(a) * op(b) + beta * c. With beta = 0, c is not read.
struct Product {
  bool transpose_a = false;
  bool transpose_b = false;
  double alpha = 1;
  double beta = 0;
};

enum class Distribution { uniform, sign, normal };

// Element i of a stream depends on seed, stream and i alone.
struct Draws {
  Distribution distribution = Distribution::uniform;
  std::uint64_t seed = 0;
  std::uint64_t stream = 0;
  Index first = 0;
};

// All that CCA needs of a trial, as one row: its samples x channels, then the lower triangle of the sum over
// its samples of x * x'. The sum of such rows describes a set of trials.
struct TrialShape {
  Index channels = 0;
  Index samples = 0;
  MYELO_SHARED constexpr Index products() const { return channels * (channels + 1) / 2; }
  MYELO_SHARED constexpr Index width() const { return samples * channels + products(); }
  // Adds a trial, given as samples x channels, to such a row.
  void add_trial(const double* trial, double* row) const;
};

// A correlation r beyond `limit` counts, with t = r * root(freedom / (1 - r^2)).
struct ClusterChannel {
  double limit = 0;
  double freedom = 0;
};
struct Neighbours {
  Index a = 0;
  Index b = 0;
};

// The rows of what describe_windows gives for each row of a signal.
namespace feature {
inline constexpr Index lowest = 0, highest = 1, variance = 2, kurtosis = 3, surprise = 4, count = 5;
}

enum class Direction { upload, download, within };

class Device {
 public:
  Device() = default;
  Device(const Device&) = delete;
  Device& operator=(const Device&) = delete;
  virtual ~Device() = default;

  virtual std::string name() const = 0;
  // Bytes that could be allocated now, or the largest Index where only the host's budget limits them.
  virtual Index free_bytes() = 0;
  // How many rows of `row_bytes` are worth handing over at once. It never changes a result.
  virtual Index batch_rows(Index row_bytes) const = 0;

  // Runs task(0), ..., task(count - 1), up to lanes() at a time, and passes on the first exception. Tasks may
  // all use this device, on outputs of their own. A CPU gives each a thread, so that what one operation
  // leaves in the cache serves the next; a GPU is filled by one operation, and takes them in turn.
  virtual void side_by_side(Index count, const std::function<void(Index)>& task) {
    for (Index i = 0; i < count; ++i) task(i);
  }
  virtual Index lanes() const { return 1; }

  // Fresh memory holds anything. Throws OutOfMemory.
  virtual void* allocate(Index bytes) = 0;
  virtual void release(void* memory) noexcept = 0;
  virtual void transfer(Direction direction, Rows<const std::byte> from, Rows<std::byte> to) = 0;
  virtual void synchronize() = 0;

  // Reads out.cols samples from `first` on, and writes the source's channels as rows of microvolts.
  virtual void decode(const RawSource& source, Index first, Rows<float> out) = 0;
  virtual void widen(Rows<const float> in, Rows<double> out) = 0;

  // In place. Gaps ascend, and none replaces a sample that another reads.
  virtual void bridge(Rows<float> signal, std::span<const Gap> gaps, Interpolation method) = 0;
  // Output k is centred on (origin + k * down) / up in `in`, whose ends repeat their edge values.
  virtual void resample(Rows<const float> in, const Polyphase& filter, Index origin, Rows<float> out) = 0;
  // In place, forward then backward, with state in double. Each end is extended by `pad` samples
  // (fewer than cols) of odd reflection, and each pass starts in the steady state of its first sample.
  virtual void filter_zero_phase(Rows<float> signal, std::span<const Section> sections, Index pad) = 0;

  // In place, forward then backward: y[t] = gain * (x[t] - x[t - period]) + (2 * gain - 1) * y[t - period].
  // Each pass starts as if its first period had always repeated.
  virtual void filter_comb(Rows<float> signal, Index period, double gain) = 0;

  // Mean and population deviation of each run of `block` samples; the last may be shorter.
  virtual void block_moments(Rows<const float> signal, Index block, Rows<float> means,
                             Rows<float> deviations) = 0;
  // out = in minus the line through `knots`, which stand at the centres of whole blocks and are held
  // beyond the outer ones. `out` may be `in`.
  virtual void subtract_trend(Rows<const float> in, Rows<const float> knots, Index block,
                              Rows<float> out) = 0;
  // The median of each row of finite values.
  virtual std::vector<float> row_medians(Rows<const float> values) = 0;
  // For each row and block in order, the span of the samples that fail |x| <= limit (as NaN does).
  virtual std::vector<Excursion> find_excursions(Rows<const float> signal, float limit, Index block) = 0;

  // Lays the windows end to end, each as length / pool means of `pool` samples, less the mean over
  // `baseline` (counted from the window's start; may be empty or lie outside the window).
  virtual void gather_windows(Rows<const float> signal, Windows windows, Index pool, Range baseline,
                              Rows<float> out) = 0;
  // For each row: out (k x length) = weights (k x windows) * its windows, read where they lie.
  virtual void sum_windows(Rows<const float> signal, Windows windows, Stack<const double> weights,
                           Stack<double> out) = 0;
  // For each row: out (k x windows) = basis (k x length) * its windows, transposed.
  virtual void project_windows(Rows<const float> signal, Windows windows, Stack<const double> basis,
                               Stack<double> out) = 0;
  // In place, for each row: subtracts weights (k x pieces) times basis (k x length). Pieces ascend
  // and do not overlap.
  virtual void subtract_fits(Rows<float> signal, std::span<const Piece> pieces, Stack<const double> basis,
                             Stack<const double> weights) = 0;

  virtual void multiply(Stack<const double> a, Stack<const double> b, Stack<double> c, Product product) = 0;
  virtual void multiply(Stack<const float> a, Stack<const float> b, Stack<float> c, Product product) = 0;
  // Replaces each dense symmetric matrix by its eigenvectors, as rows of either sign. `values` is
  // dense, count x n, ascending. A failure is thrown here or by the next operation that waits.
  virtual void eigen_symmetric(Stack<double> matrices, Rows<double> values) = 0;
  // Divides eigenvector i by the root of values[i], or zeroes it where that value is at most
  // `tolerance` times the largest.
  virtual void whiten(Stack<double> vectors, Rows<const double> values, double tolerance) = 0;
  // Replaces each row b of `sides` by the x with matrix * x = b, and destroys `matrices`. Fails like
  // eigen_symmetric unless every matrix is positive definite.
  virtual void solve_cholesky(Stack<double> matrices, Stack<double> sides) = 0;

  // For ICA: scores = tanh(y). Each row of `means` gets those of log cosh y, 1 - scores^2 and
  // (1 - scores^2) * y^2.
  virtual void tanh_scores(Rows<const float> y, Rows<float> scores, Rows<double> means) = 0;

  // Unnormalised transform of each row, of even length: cols / 2 + 1 pairs (real, imaginary).
  // Both views are dense.
  virtual void real_fft(Rows<const float> in, Rows<float> out) = 0;
  // Philox draws, in row-major order. Uniform values lie in (0, 1).
  virtual void draw(Draws draws, Rows<double> out) = 0;

  // For each row of `draws`, which are uniform in (0, 1) and pick rows of `pool`: row c of its matrix in
  // `sums` is the sum of the first counts[c] picks. `squares` is the same for their squares, or empty.
  // Counts ascend.
  virtual void sum_drawn(Rows<const double> pool, Rows<const double> draws, std::span<const Index> counts,
                         Stack<double> sums, Stack<double> squares) = 0;

  // Adds to each of the one row of `tallies` the number of rows in which sum^2 > limit * square. With a limit
  // of n * t^2 / (n - 1 + t^2), that is a one-sample test of n values against the critical t.
  virtual void count_significant(Rows<const double> sums, Rows<const double> squares,
                                 std::span<const double> limits, Rows<double> tallies) = 0;

  // The first component of CCA between trials and their average. Row i of `sums` adds up counts[i mod their
  // number] trials, laid out as TrialShape says. Its filter gives unit variance, and its course is the
  // filtered average, with the largest swing positive.
  virtual void fit_components(Rows<const double> sums, std::span<const Index> counts, Rows<double> filters,
                              Rows<double> courses) = 0;

  // As sum_drawn, for one score of each pick: its samples at the peak of a course, through the filter. There
  // is a filter and a course for each row of `draws` and each count.
  virtual void score_drawn(Rows<const double> pool, Rows<const double> draws, std::span<const Index> counts,
                           Rows<const double> filters, Rows<const double> courses, Rows<double> sums,
                           Rows<double> squares) = 0;

  // Each row holds channels x samples. Points of one sign beyond their channel's limit form a cluster with
  // those next to them in time or in a neighbour. Writes the largest size of a cluster's sum of t.
  virtual void largest_clusters(Rows<const double> correlations, std::span<const ClusterChannel> channels,
                                std::span<const Neighbours> pairs, Rows<double> masses) = 0;

  // For each row: out is feature::count x windows. The variance is the population's, and the kurtosis is 0
  // for a Gaussian and for a constant. The surprise adds up, over a window's samples, -log of the share of
  // all the row's windows that falls into the sample's bin. The `bins` divide the row's range evenly; 0
  // leaves it at 0.
  virtual void describe_windows(Rows<const float> signal, Windows windows, Index bins, Stack<double> out) = 0;

  // Each row of `analytic` holds out.cols windows of complex samples (real, imaginary). Equally many
  // neighbouring rows make one of `out`: the log of the mean, over a window, of their joint magnitude.
  virtual void log_envelopes(Rows<const float> analytic, Rows<double> out) = 0;

  // Each row of `models` holds autoregressive coefficients (lags x n x n). `spectra` has a row for each of
  // the frequencies (in cycles a sample) as ModelSpectrum lays it out. For each of its 2 x n x n complex
  // values, adds to `exceeded` the number of models whose own value lies at least as far from it as it does
  // from 0, and to `errors` their squared distances.
  virtual void tally_spectra(Rows<const double> models, std::span<const double> frequencies,
                             Rows<const double> spectra, Rows<double> exceeded, Rows<double> errors) = 0;

  // Fits y ~ 1 + x + (1 | group) by REML, for many x and one y. `of_y` is groups x (count, sum of y, of y^2).
  // Each matrix of `of_x` is groups x (sum of x, of x^2, of x * y). Each row of `fits` gets the slope, its
  // standard error and Satterthwaite's degrees of freedom; or zeros, if x does not vary.
  virtual void fit_slopes(Rows<const double> of_y, Stack<const double> of_x, Rows<double> fits) = 0;
};

}  // namespace myelo
