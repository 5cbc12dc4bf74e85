// Fits ICA by maximising the likelihood of extended Infomax with preconditioned L-BFGS (Ablin et al. 2018).
// Each step needs two large matrix products, where the original algorithm needs thousands of small ones.
#include "host/spatial/ica.hpp"

#include <deque>
#include <optional>
#include "host/spatial/cca.hpp"
#include "host/support/error.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

constexpr Index most_iterations = 200;
constexpr std::size_t remembered_steps = 7;
constexpr double least_curvature = 0.01;
constexpr Index ica_chunk = 2048;  // samples summed in float32; the chunks are then added in double

// The statistics of the sources y that one unmixing matrix gives. Source i is modelled with the density
// exp(-y^2 / 2) / cosh(y)^sign[i].
struct IcaState {
  // The columns of `means`, as Device::tanh_scores writes them. The slope of tanh is 1 - tanh(y)^2.
  enum Column : Index { log_cosh, slope, slope_times_square, columns };

  Matrix unmixing;
  Matrix covariance;
  Matrix correlations;  // of tanh(y) with y
  Matrix means;         // sources x columns: means over the samples
  double log_determinant = 0;

  // 1 for a super-Gaussian (peaked) source, -1 for a sub-Gaussian (flat) one.
  std::vector<double> signs() const {
    std::vector<double> all(unmixing.rows);
    for (Index i = 0; i < unmixing.rows; ++i)
      all[i] = means[i][slope] * covariance[i][i] < correlations[i][i] ? -1 : 1;
    return all;
  }

  double loss(const std::vector<double>& sign) const {
    double sum = -log_determinant;
    for (Index i = 0; i < unmixing.rows; ++i) sum += covariance[i][i] / 2 + sign[i] * means[i][log_cosh];
    return sum;
  }

  // The gradient of the loss with respect to a relative change of the unmixing matrix.
  Matrix gradient(const std::vector<double>& sign) const {
    Matrix result = correlations;
    for (Index at = 0; at < size_of(result.values); ++at) result.values[at] *= sign[at / result.cols];
    return result.add(covariance).add(Matrix::identity(result.rows), -1);
  }

  // Solves Hessian * x = `side`, with the Hessian of independent sources. That couples only entry (i, j) with
  // (j, i), which leaves 2 x 2 systems. Their eigenvalues are raised to at least least_curvature.
  Matrix solve_hessian(const Matrix& side, const std::vector<double>& sign) const {
    Matrix result = side;
    for (Index i = 0; i < side.rows; ++i) {
      result[i][i] /=
          std::max(least_curvature, 1 + covariance[i][i] + sign[i] * means[i][slope_times_square]);
      for (Index j = 0; j < i; ++j) {
        double a = (1 + sign[i] * means[i][slope]) * covariance[j][j];
        double b = (1 + sign[j] * means[j][slope]) * covariance[i][i];
        const double lift = std::max(0.0, least_curvature - (a + b - std::hypot(a - b, 2)) / 2);
        a += lift;
        b += lift;
        result[i][j] = (b * side[i][j] - side[j][i]) / (a * b - 1);
        result[j][i] = (a * side[j][i] - side[i][j]) / (a * b - 1);
      }
    }
    return result;
  }
};

// Computes the IcaState of any unmixing matrix for one whitened signal.
class Unmixer {
 public:
  Unmixer(Device& device, Rows<const float> white)
      : device_(device),
        white_(white),
        sources_(device, white.rows, padded_width(white.cols)),
        scores_(device, white.rows, padded_width(white.cols)) {}

  IcaState evaluate(Matrix unmixing) const {
    check_interrupt();
    const Index n = white_.rows;
    const Rows<float> sources = sources_.rows().col_range(0, white_.cols);
    const Rows<float> scores = scores_.rows().col_range(0, white_.cols);
    const Buffer<double> means(device_, n, IcaState::columns);
    mix_channels(device_, unmixing.values, white_, sources);
    device_.tanh_scores(sources, scores, means.rows());

    const Index whole = white_.cols / ica_chunk;
    const Buffer<float> products(device_, ceil_div(white_.cols, ica_chunk), n, n);
    for (const Range part : {Range{0, whole}, Range{whole, products.stack().count}}) {
      const Index first = part.first * ica_chunk;
      const auto chunks = [&](Rows<float> all) {
        return Stack<float>{all.data + first, part.size(), n, lesser(ica_chunk, all.cols - first),
                            all.stride,       ica_chunk};
      };
      if (part.size() > 0)
        device_.multiply(chunks(scores), chunks(sources),
                         products.stack().matrix_range(part.first, part.size()), {.transpose_b = true});
    }
    IcaState state{{},
                   unmixing * unmixing.transposed(),
                   Matrix(n, n),
                   {n, IcaState::columns, download(device_, means.rows())},
                   log_abs_determinant(unmixing)};
    const std::vector<float> partial = download(device_, products.rows());
    for (Index first = 0; first < size_of(partial); first += n * n) {
      for (Index at = 0; at < n * n; ++at) state.correlations.values[at] += partial[first + at];
    }
    state.correlations.scale(1 / static_cast<double>(white_.cols));
    state.unmixing = std::move(unmixing);
    return state;
  }

 private:
  Device& device_;
  Rows<const float> white_;
  Buffer<float> sources_;
  Buffer<float> scores_;
};

struct PastStep {
  Matrix change;
  Matrix gradient_change;
};

// The two-loop recursion of L-BFGS, with the approximate Hessian as its preconditioner.
Matrix descent_direction(const IcaState& state, const std::vector<double>& signs, Matrix gradient,
                         const std::deque<PastStep>& past) {
  std::vector<double> shares(past.size());
  for (Index i = size_of(past) - 1; i >= 0; --i) {
    shares[i] = inner(past[i].change, gradient) / inner(past[i].change, past[i].gradient_change);
    gradient.add(past[i].gradient_change, -shares[i]);
  }
  Matrix direction = state.solve_hessian(gradient, signs);
  for (Index i = 0; i < size_of(past); ++i) {
    direction.add(past[i].change, shares[i] - inner(past[i].gradient_change, direction) /
                                                  inner(past[i].change, past[i].gradient_change));
  }
  return direction.scale(-1);
}

// Returns the unmixing matrix of the whitened signal, and sets `fit.iterations` and `fit.converged`.
Matrix maximise_likelihood(Device& device, Rows<const float> white, IcaFit& fit) {
  // Sampling noise gives even the true sources a gradient of about 1 / sqrt(samples), so going far below that
  // gains nothing.
  const double tolerance = 0.1 / std::sqrt(static_cast<double>(white.cols));
  // With so loose a tolerance, the result depends on rounding. Small problems are therefore iterated further,
  // so that CPU and GPU agree.
  const bool cheap = white.rows * white.rows * white.cols < 5'000'000;
  const Unmixer unmixer(device, white);
  IcaState state = unmixer.evaluate(Matrix::identity(white.rows));
  std::vector<double> signs;
  std::deque<PastStep> past;
  std::vector<double> gains;  // how much each step lowered the loss
  for (; fit.iterations < most_iterations; ++fit.iterations) {
    if (std::exchange(signs, state.signs()) != state.signs()) past.clear();
    const Matrix gradient = state.gradient(signs);
    const double steepest = std::abs(largest_in_size(gradient.values));
    // Also stop when the last ten steps hardly lowered the loss. Among Gaussian sources the gradient shrinks
    // slowly, while further steps only fit the sampling noise.
    const double recent_gain =
        gains.size() < 10 ? HUGE_VAL : std::accumulate(gains.end() - 10, gains.end(), 0.0);
    fit.converged =
        fit.converged || steepest < tolerance ||
        recent_gain * static_cast<double>(white.cols) < 0.02 * static_cast<double>(white.rows * white.rows);
    if (cheap ? steepest < 1e-5 : fit.converged) break;
    Matrix change = descent_direction(state, signs, gradient, past);
    std::optional<IcaState> next;
    for (int tries = 0; tries < 8 && !next; ++tries) {
      next = unmixer.evaluate((change * state.unmixing).add(state.unmixing));
      if (next->loss(signs) < state.loss(signs)) break;
      next.reset();
      change.scale(0.4);
    }
    if (!next) {
      fit.converged = fit.converged || past.empty();  // no step gains more than the rounding of the loss
      if (past.empty()) break;
      past.clear();
      continue;
    }
    gains.push_back(state.loss(signs) - next->loss(signs));
    PastStep step{change, next->gradient(signs).add(gradient, -1)};
    if (inner(step.change, step.gradient_change) > 0) past.push_back(std::move(step));
    if (past.size() > remembered_steps) past.pop_front();
    state = std::move(*next);
  }
  for (Index at = 0; at < size_of(state.unmixing.values); ++at) {
    const Index row = at / white.rows;
    state.unmixing.values[at] /= std::sqrt(state.covariance[row][row]);
  }
  return state.unmixing;
}

}  // namespace

IcaFit fit_ica(Device& device, Rows<const float> signal) {
  const PrincipalAxes axes = principal_axes(device, signal, RankRule::drop_faint);
  Matrix whitener = axes.vectors;
  if (whitener.rows < 2) fail("ICA needs at least 2 channels that differ; name more, or turn it off");
  for (Index at = 0; at < size_of(whitener.values); ++at)
    whitener.values[at] /= std::sqrt(axes.variances[at / whitener.cols]);
  const Buffer<float> padded(device, whitener.rows, padded_width(signal.cols));
  const Rows<float> white = padded.rows().col_range(0, signal.cols);
  mix_channels(device, whitener.values, signal, white);

  IcaFit fit;
  const Matrix colouring = pseudo_inverse(whitener);
  fit.covariance = colouring * colouring.transposed();
  Matrix filters = maximise_likelihood(device, white, fit) * whitener;
  Matrix patterns = pseudo_inverse(filters).transposed();
  std::vector<double> variances(patterns.rows);
  for (Index k = 0; k < patterns.rows; ++k) {
    const double sign = largest_in_size(patterns.row(k)) < 0 ? -1 : 1;
    for (Index c = 0; c < patterns.cols; ++c) {
      filters[k][c] *= sign;
      patterns[k][c] *= sign;
      variances[k] += patterns[k][c] * patterns[k][c];
    }
  }
  std::vector<Index> order = multiples(patterns.rows, 1);
  std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) { return variances[a] > variances[b]; });
  fit.filters = filters.picked_rows(order);
  fit.patterns = patterns.picked_rows(order);
  mix_channels(device, fit.filters.values, signal, white);
  for (Index k = 0; k < white.rows; ++k) {
    double sum = 0;
    for (const double y : download(device, white.row_range(k, 1))) sum += y * y * y * y;
    fit.kurtoses.push_back(sum / static_cast<double>(white.cols) - 3);
  }
  return fit;
}

}  // namespace myelo
