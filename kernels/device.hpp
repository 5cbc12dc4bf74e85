// The Device interface: the batched numerical operations from which all processing methods are built. It is
// implemented for the CPU, for CUDA, and by a plain reference for checking those two.
//
// Rows and Stack arguments point into the device's memory. Spans are small arrays in host memory, and are no
// longer needed once the call returns. Operations take effect in call order but may run asynchronously; only
// those that return data to the host wait. Outputs must not overlap inputs unless stated. A rerun on one
// device gives the same bytes, whatever the thread count. Only one thread at a time may use a Device, except
// in the tasks of side_by_side().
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

// A gap to interpolate. The samples `left` and `right` are kept, and those between them are replaced. If one
// of the two lies just outside the row, the value of the other fills the gap. pchip also reads left - 1 and
// right + 1, and falls back to linear interpolation if either is outside the row.
struct Gap {
  Index left = 0;
  Index right = 0;
};

// A resampling filter: insert up - 1 zeros after each sample, convolve with the centred `taps` (an odd number
// of them), and keep one sample in every `down`.
struct Polyphase {
  Index up = 1;
  Index down = 1;
  std::vector<double> taps{1.0};

  Index half() const { return size_of(taps) / 2; }
};

// A second-order section (biquad) of an IIR filter: (b0 + b1/z + b2/z^2) / (1 + a1/z + a2/z^2).
struct Section {
  double b0 = 1, b1 = 0, b2 = 0, a1 = 0, a2 = 0;
};

// Windows of equal length, at the same columns in every row.
struct Windows {
  std::span<const Index> starts;
  Index length = 0;

  Index count() const { return size_of(starts); }
};

// Says where subtract_fits() subtracts one fitted waveform, such as one heartbeat. The waveform's first
// sample lies at column `start`. It is subtracted over the columns `written`, which must be at least two.
// With `bridged`, a pchip curve from this fit to the next is subtracted in the gap between them.
struct Piece {
  Index start = 0;
  Range written;
  bool bridged = false;
  double taper = 0;  // the fraction of `written` that the two ramps of a Tukey window cover
};

// A range of one row in which the signal exceeds a limit.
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

// `sign` is -1 or +1 with equal probability.
enum class Distribution { uniform, sign, normal };

// Selects a sequence of random numbers, starting at element `first`. Element i depends only on the
// distribution, seed, stream and i, so a sequence can be generated in parts and in any order.
struct Draws {
  Distribution distribution = Distribution::uniform;
  std::uint64_t seed = 0;
  std::uint64_t stream = 0;
  Index first = 0;
};

// The layout of a row of sums that holds all that canonical correlation analysis (CCA) needs from a trial.
// First come the trial's values as samples x channels. Then comes the lower triangle of the sum over samples
// of x * x', where x is the vector of channels. Adding such rows gives the sums for a set of trials.
struct TrialShape {
  Index channels = 0;
  Index samples = 0;
  MYELO_SHARED constexpr Index products() const { return channels * (channels + 1) / 2; }
  MYELO_SHARED constexpr Index width() const { return samples * channels + products(); }
  // Adds a trial (samples x channels) to `row`, which has width() elements.
  void add_trial(const double* trial, double* row) const;
};

// One channel's settings for a cluster test. A correlation r belongs to a cluster if |r| > limit. Its
// statistic is t = r * sqrt(freedom / (1 - r^2)), where `freedom` is the degrees of freedom.
struct ClusterChannel {
  double limit = 0;
  double freedom = 0;
};
// The indices of two adjacent channels.
struct Neighbours {
  Index a = 0;
  Index b = 0;
};

// The row indices of the output of describe_windows(). `count` is the number of rows.
namespace feature {
inline constexpr Index lowest = 0, highest = 1, variance = 2, kurtosis = 3, surprise = 4, count = 5;
}

// The columns of the three arrays of fit_slopes(): each group's sums of y, its sums of x, and the fits.
namespace y_column {
inline constexpr Index count = 0, sum = 1, squares = 2;
}
namespace x_column {
inline constexpr Index sum = 0, squares = 1, times_y = 2;
}
namespace fit_column {
inline constexpr Index slope = 0, standard_error = 1, df = 2;
}

// The direction of a copy: host to device, device to host, or device to device.
enum class Direction { upload, download, within };

class Device {
 public:
  Device() = default;
  Device(const Device&) = delete;
  Device& operator=(const Device&) = delete;
  virtual ~Device() = default;

  virtual std::string name() const = 0;
  // The bytes that could be allocated now. A device that uses host memory returns the largest Index, because
  // only the caller's memory budget limits it.
  virtual Index free_bytes() = 0;
  // How many rows of `row_bytes` bytes each to pass to one operation for good speed. The batch size never
  // changes a result.
  virtual Index batch_rows(Index row_bytes) const = 0;

  // Runs task(0), ..., task(count - 1), up to lanes() at a time, and rethrows the first exception. The tasks
  // may all use this device, as long as they write to different outputs. The CPU runs each task on one
  // thread, so that its data stay in that core's cache from one operation to the next. A GPU runs the tasks
  // one after another, because a single operation already fills it.
  virtual void side_by_side(Index count, const std::function<void(Index)>& task) {
    for (Index i = 0; i < count; ++i) task(i);
  }
  virtual Index lanes() const { return 1; }

  // The memory is uninitialised. Throws OutOfMemory.
  virtual void* allocate(Index bytes) = 0;
  virtual void release(void* memory) noexcept = 0;
  virtual void transfer(Direction direction, Rows<const std::byte> from, Rows<std::byte> to) = 0;
  virtual void synchronize() = 0;

  // Reads out.cols samples from sample `first` on, and writes them to `out` (channels x samples) in
  // microvolts.
  virtual void decode(const RawSource& source, Index first, Rows<float> out) = 0;
  virtual void widen(Rows<const float> in, Rows<double> out) = 0;

  // Interpolates across the gaps in every row, in place. The gaps must be sorted, and none may replace a
  // sample that another one reads.
  virtual void bridge(Rows<float> signal, std::span<const Gap> gaps, Interpolation method) = 0;
  // Resamples each row. Output sample k is centred on position (origin + k * down) / up of `in`. Beyond its
  // ends, the input repeats its first and last value.
  virtual void resample(Rows<const float> in, const Polyphase& filter, Index origin, Rows<float> out) = 0;
  // Filters each row in place, forward and then backward, with the filter state in double precision. Each end
  // is extended by `pad` samples (fewer than cols) of odd reflection. Each pass starts in the steady state
  // for its first sample.
  virtual void filter_zero_phase(Rows<float> signal, std::span<const Section> sections, Index pad) = 0;

  // Applies a comb filter to each row in place, forward and then backward:
  // y[t] = gain * (x[t] - x[t - period]) + (2 * gain - 1) * y[t - period].
  // Each pass starts as if its first `period` samples had always repeated.
  virtual void filter_comb(Rows<float> signal, Index period, double gain) = 0;

  // The mean and population standard deviation of each block of `block` samples; the last block may be
  // shorter. Both outputs are rows x blocks.
  virtual void block_moments(Rows<const float> signal, Index block, Rows<float> means,
                             Rows<float> deviations) = 0;
  // out = in minus a piecewise linear trend. `knots` (rows x blocks) gives the trend at the centre of each
  // block of `block` samples; a shorter last block counts as if it were whole. The trend is constant before
  // the first centre and after the last. `out` may be `in`.
  virtual void subtract_trend(Rows<const float> in, Rows<const float> knots, Index block,
                              Rows<float> out) = 0;
  // The median of each row. All values must be finite.
  virtual std::vector<float> row_medians(Rows<const float> values) = 0;
  // Divides each row into blocks of `block` samples, and finds the samples that are NaN or have |x| > limit.
  // For each block with such samples, returns the range from the first to the last, ordered by row and time.
  virtual std::vector<Excursion> find_excursions(Rows<const float> signal, float limit, Index block) = 0;

  // Copies the windows of each row end to end into that row of `out`. Every `pool` samples are averaged into
  // one, so a window gives length / pool values. The mean over `baseline` is subtracted from each window.
  // `baseline` counts from the window's start, and may be empty or lie outside the window.
  virtual void gather_windows(Rows<const float> signal, Windows windows, Index pool, Range baseline,
                              Rows<float> out) = 0;
  // Weighted sums of windows, without copying them. For each row of the signal, with W its windows as a
  // matrix (windows x length): out (k x length) = weights (k x windows) * W.
  virtual void sum_windows(Rows<const float> signal, Windows windows, Stack<const double> weights,
                           Stack<double> out) = 0;
  // Projects windows onto a basis. For each row of the signal, with W its windows as a matrix (windows x
  // length): out (k x windows) = basis (k x length) * W'.
  virtual void project_windows(Rows<const float> signal, Windows windows, Stack<const double> basis,
                               Stack<double> out) = 0;
  // Subtracts fitted waveforms in place. Each row of the signal has its own `basis` (k x length) and
  // `weights` (k x pieces). The waveform of piece p is the sum over i of weights[i][p] * basis[i]. The pieces
  // must be sorted and must not overlap.
  virtual void subtract_fits(Rows<float> signal, std::span<const Piece> pieces, Stack<const double> basis,
                             Stack<const double> weights) = 0;

  virtual void multiply(Stack<const double> a, Stack<const double> b, Stack<double> c, Product product) = 0;
  virtual void multiply(Stack<const float> a, Stack<const float> b, Stack<float> c, Product product) = 0;
  // Replaces each symmetric n x n matrix by its eigenvectors, one per row and of arbitrary sign. `values`
  // (count x n) gets the eigenvalues in ascending order. Neither array may have padding. A failure is thrown
  // by this call or by the next operation that waits for the device.
  virtual void eigen_symmetric(Stack<double> matrices, Rows<double> values) = 0;
  // Turns the output of eigen_symmetric() into whitening matrices. Divides eigenvector i by the square root
  // of eigenvalue i, or sets it to zero if that eigenvalue is at most `tolerance` times the largest.
  virtual void whiten(Stack<double> vectors, Rows<const double> values, double tolerance) = 0;
  // Solves matrix * x = b for each row b of `sides` (the right-hand sides), and replaces b by x. Overwrites
  // `matrices`. If a matrix is not positive definite, this call or the next one that waits throws.
  virtual void solve_cholesky(Stack<double> matrices, Stack<double> sides) = 0;

  // The non-linearity of ICA: scores = tanh(y). `means` (rows x 3) gets each row's means of log cosh y, of 1
  // - scores^2 and of (1 - scores^2) * y^2.
  virtual void tanh_scores(Rows<const float> y, Rows<float> scores, Rows<double> means) = 0;

  // The unnormalised Fourier transform of each row, whose length must be even. Each row of `out` gets in.cols
  // / 2 + 1 pairs (real, imaginary). Neither array may have padding.
  virtual void real_fft(Rows<const float> in, Rows<float> out) = 0;
  // Fills `out`, row by row, with random numbers from the Philox generator. Uniform values lie in (0, 1).
  virtual void draw(Draws draws, Rows<double> out) = 0;

  // Bootstrap sums. Each row of `draws` is one repetition, and each of its values (uniform in (0, 1)) picks a
  // row of `pool`. `sums` is repetitions x counts x pool.cols: sums[r][c] is the sum of the first counts[c]
  // rows that repetition r picks. `squares` gets the sums of their squares likewise, or may be empty.
  // `counts` must ascend.
  virtual void sum_drawn(Rows<const double> pool, Rows<const double> draws, std::span<const Index> counts,
                         Stack<double> sums, Stack<double> squares) = 0;

  // Counts significant t-tests. For each column k, adds to tallies[0][k] the number of rows in which sum^2 >
  // limits[k] * square. With a limit of n * t^2 / (n - 1 + t^2), this is a two-sided one-sample test of n
  // values against the critical value t.
  virtual void count_significant(Rows<const double> sums, Rows<const double> squares,
                                 std::span<const double> limits, Rows<double> tallies) = 0;

  // Fits the first component of CCA between trials and their average, once for each row of `sums`. Row i is
  // the sum of counts[i % counts.size()] trials, laid out as TrialShape describes. `filters` (fits x
  // channels) gets spatial filters that give unit variance. `courses` (fits x samples) gets the time course
  // of the filtered average. The sign is chosen so that the largest deflection is positive.
  virtual void fit_components(Rows<const double> sums, std::span<const Index> counts, Rows<double> filters,
                              Rows<double> courses) = 0;

  // Like sum_drawn(), but sums one amplitude per picked trial: the spatial filter applied to the trial at the
  // sample where the time course peaks. The rows of `pool` are trials laid out as TrialShape describes.
  // `filters` and `courses` have one row for each repetition and count. `sums` and `squares` are repetitions
  // x counts.
  virtual void score_drawn(Rows<const double> pool, Rows<const double> draws, std::span<const Index> counts,
                           Rows<const double> filters, Rows<const double> courses, Rows<double> sums,
                           Rows<double> squares) = 0;

  // The statistic of a cluster permutation test. Each row of `correlations` holds channels x samples. Points
  // of the same sign that exceed their channel's limit form a cluster if they are adjacent in time, or lie at
  // the same time in one of the `pairs` of channels. A cluster's mass is the sum of its t-values. `masses`
  // (rows x 1) gets the largest absolute mass of each row.
  virtual void largest_clusters(Rows<const double> correlations, std::span<const ClusterChannel> channels,
                                std::span<const Neighbours> pairs, Rows<double> masses) = 0;

  // Computes statistics of each window. `out` is rows x feature::count x windows. The variance is the
  // population variance. The kurtosis is the excess kurtosis, and 0 for a constant window.
  //
  // The "surprise" measures how improbable a window's values are. All windows of the row are pooled into a
  // histogram with `bins` equal bins. The surprise is the sum, over the window's samples, of -log of the
  // fraction of values in the sample's bin. It is 0 if `bins` is 0.
  virtual void describe_windows(Rows<const float> signal, Windows windows, Index bins, Stack<double> out) = 0;

  // The log of the mean amplitude envelope in each window. Each row of `analytic` holds out.cols windows of
  // complex samples (real, imaginary). Each group of analytic.rows / out.rows consecutive rows gives one row
  // of `out`, and the envelope is the Euclidean norm over the rows of the group.
  virtual void log_envelopes(Rows<const float> analytic, Rows<double> out) = 0;

  // Compares the spectra of surrogate autoregressive models with an observed spectrum. Each row of `models`
  // holds the coefficients of one model (lags x n x n). `frequencies` are in cycles per sample. `spectra` has
  // one row per frequency, with four n x n matrices: the real and imaginary parts of the coefficient spectrum
  // A, then those of its inverse H.
  //
  // `exceeded` and `errors` are frequencies x (2 * n * n), with one element per complex value of A and H.
  // Where s is the observed value and m a model's, `exceeded` is increased by the number of models with |m -
  // s| >= |s|, and `errors` by the sum of |m - s|^2.
  virtual void tally_spectra(Rows<const double> models, std::span<const double> frequencies,
                             Rows<const double> spectra, Rows<double> exceeded, Rows<double> errors) = 0;

  // Fits the mixed model y ~ 1 + x + (1 | group) by restricted maximum likelihood (REML), for one y and many
  // predictors x. `of_y` is groups x (count, sum of y, sum of y^2). `of_x` has one matrix per predictor, of
  // groups x (sum of x, sum of x^2, sum of x * y). Each row of `fits` gets the slope, its standard error and
  // Satterthwaite's degrees of freedom, or zeros if x is constant.
  virtual void fit_slopes(Rows<const double> of_y, Stack<const double> of_x, Rows<double> fits) = 0;
};

}  // namespace myelo
