#include "host/stats/mvar.hpp"

#include "host/stats/distributions.hpp"
#include "host/support/error.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/numeric.hpp"
#include "host/support/on_device.hpp"
#include "host/support/strings.hpp"

namespace myelo {
namespace {

// The ridge, as a share of each variance. It exceeds the float32 rounding that is left in the directions
// which ICA or an average reference removed, and is too small to affect any other direction.
constexpr double ridge = 1e-10;

// A whitening matrix, count x channels, for the `count` largest principal axes of `covariance`. If `count` is
// 0, the rank is used.
Matrix whitening_rows(Device& device, const Matrix& covariance, Index count) {
  const Index n = covariance.rows;
  Matrix scales(n, n);
  for (Index i = 0; i < n; ++i) scales[i][i] = 1 / std::sqrt(covariance[i][i]);
  const Buffer<double> axes = upload(device, scales * covariance * scales);
  const Buffer<double> values(device, 1, n);
  device.eigen_symmetric(axes.stack(), values.rows());
  device.whiten(axes.stack(), values.rows(), 0);
  const std::vector<double> sizes = download(device, values.rows());
  if (count == 0)
    count = std::count_if(sizes.begin(), sizes.end(), [](double size) { return size > 10 * ridge; });
  return download_matrix(device, axes.rows().row_range(n - count, count)) * scales;
}

// Without full rank, some weighted sums of channels are always 0, and can be added to the weights without
// changing the prediction. The minimum-norm fit would spread each channel's own past into links between all
// channels. So this returns, for each target, the matrix that adds the sum which leaves the least weight on
// the other channels.
Matrix least_link_maps(const Matrix& covariance, const Matrix& whitening) {
  const Index n = covariance.rows;
  // Each row holds the weights of a sum of channels that is always 0.
  const Matrix null_sums = Matrix::identity(n).add(covariance * whitening.transposed() * whitening, -1);
  Matrix maps;
  for (Index target = 0; target < n; ++target) {
    Matrix sizes(n, n);
    for (Index i = 0; i < n; ++i) sizes[i][i] = i == target ? 0 : std::sqrt(covariance[i][i]);
    const Matrix seen = null_sums * sizes;
    Matrix normal = seen * seen.transposed();
    normal.add(Matrix::identity(n), 1e-9 * inner(normal, Matrix::identity(n)));
    const Matrix map =
        Matrix::identity(n).add(sizes * seen.transposed() * least_squares(normal, null_sums), -1);
    for (Index row = 0; row < n; ++row) maps.append_row(map.row(row));
  }
  return maps;
}

Matrix submatrix(const Matrix& all, Range rows, Range cols) {
  return all.picked_rows(shifted(multiples(rows.size(), 1), rows.first)).column_range(cols);
}

}  // namespace

Mvar::Mvar(Device& device, const Matrix& signal, Index trials, Index wanted, Index most_order)
    : channels(signal.rows),
      order(wanted),
      device_(device),
      trials_(trials),
      length_(signal.cols / trials),
      signal_(upload(device, signal)) {
  // Require 1.5 samples for each lagged row. With fewer, the determinant of the residuals' covariance falls
  // towards 0, and AIC would favour the highest order.
  const auto enough_samples = [&](Index lags) {
    return 2 * trials_ * (length_ - lags) >= 3 * channels * (lags + 1);
  };
  while (most_order > 1 && !enough_samples(most_order)) --most_order;
  if (const Index lags = wanted > 0 ? wanted : most_order; !enough_samples(lags))
    fail("{} cannot determine {} of {}; widen the window, or take fewer channels or lags",
         counted(signal.cols, "sample"), counted(lags, "lag"), counted(channels, "channel"));
  products_ = products(wanted > 0 ? wanted : most_order);
  for (Index i = 0; i < products_.rows; ++i) {
    if (!(products_[i][i] > 0)) fail("channel {} of the model is flat; leave it out", i % channels + 1);
  }
  const Matrix basis = whitening_rows(device, submatrix(products_, {0, channels}, {0, channels}), 0);
  rank = basis.rows;
  for (Index lags = 1; wanted == 0 && lags <= most_order; ++lags) {
    const Index count = trials_ * (length_ - most_order);
    fit(products_, lags, count);
    const double log_determinant = rank == channels
                                       ? log_abs_determinant(covariance)
                                       : log_abs_determinant(basis * covariance * basis.transposed());
    aic.push_back(static_cast<double>(count) * log_determinant + static_cast<double>(2 * rank * rank * lags));
  }
  if (rank < channels)
    least_links_ = least_link_maps(submatrix(products_, {0, channels}, {0, channels}), basis);
  const auto refit = [&](Index lags) {
    fit(products_ = products(order = lags), lags, trials_ * (length_ - lags));
  };
  if (wanted > 0) fit(products_, order, samples());
  std::vector<Index> ranked = multiples(size_of(aic), 1);
  std::stable_sort(ranked.begin(), ranked.end(), [&](Index a, Index b) { return aic[a] < aic[b]; });
  for (const Index place : ranked) {
    refit(place + 1);
    if (spectral_radius() < 1) return;
  }
  if (wanted == 0) refit(ranked[0] + 1);
}

void Mvar::lay_out(Index trial, Index lags, Rows<double> out) const {
  const Index count = length_ - lags;
  for (Index k = 0; k <= lags; ++k)
    transfer(device_, Direction::within, signal_.rows().col_range(trial * length_ + lags - k, count),
             out.row_range(k * channels, channels).col_range(0, count));
}

Matrix Mvar::products(Index lags) const {
  const Index n = (lags + 1) * channels;
  const Buffer<double> lagged(device_, n, length_ - lags);
  const Buffer<double> sums(device_, n, n);
  for (Index trial = 0; trial < trials_; ++trial) {
    check_interrupt();
    lay_out(trial, lags, lagged.rows());
    device_.multiply(stacked(lagged.rows(), lags + 1), lagged.stack(), stacked(sums.rows(), lags + 1),
                     {.transpose_b = true, .beta = trial == 0 ? 0.0 : 1.0});
  }
  return download_matrix(device_, sums.rows());
}

Matrix Mvar::solve(const Matrix& all, Index lags, const Matrix& sides) const {
  const Range past{channels, (lags + 1) * channels};
  Matrix normal = submatrix(all, past, past);
  for (Index i = 0; i < normal.rows; ++i) normal[i][i] *= 1 + ridge;
  const Buffer<double> solution = upload(device_, sides);
  device_.solve_cholesky(upload(device_, normal).stack(), solution.stack());
  return download_matrix(device_, solution.rows());
}

void Mvar::fit(const Matrix& all, Index lags, Index count) {
  const Matrix sides = submatrix(all, {0, channels}, {channels, (lags + 1) * channels});
  Matrix weights = solve(all, lags, sides);
  covariance = submatrix(all, {0, channels}, {0, channels})
                   .add(weights * sides.transposed(), -1)
                   .scale(1 / static_cast<double>(count));
  for (Index target = 0; target < channels && least_links_.rows > 0; ++target) {
    const Matrix moved = Matrix(lags, channels, weights.row(target)) *
                         submatrix(least_links_, {target * channels, (target + 1) * channels}, {0, channels});
    std::copy(moved.values.begin(), moved.values.end(), weights[target]);
  }
  coefficients = Matrix(lags * channels, channels);
  to_residuals_ = Matrix(channels, (lags + 1) * channels);
  for (Index target = 0; target < channels; ++target) {
    to_residuals_[target][target] = 1;
    for (Index at = 0; at < weights.cols; ++at) {
      coefficients[at / channels * channels + target][at % channels] = weights[target][at];
      to_residuals_[target][channels + at] = -weights[target][at];
    }
  }
}

// By Gelfand's formula: for large k, the radius is the norm of C^(2^k) to the power 2^-k, where C is the
// companion matrix. Repeated squaring gives that power.
double Mvar::spectral_radius() const {
  const Index n = order * channels;
  Matrix power = to_residuals_.column_range({channels, channels + n}).scale(-1);
  for (Index i = 0; i < n - channels; ++i) {
    std::vector<double> shift(n);
    shift[i] = 1;
    power.append_row(shift);
  }
  const Buffer<double> squared(device_, n, n);
  double log_radius = 0;
  for (int k = 0; k < 22; ++k) {
    const double norm = std::sqrt(inner(power, power));
    if (!(norm > 0)) return 0;
    log_radius += std::ldexp(std::log(norm), -k);
    const Buffer<double> unit = upload(device_, power.scale(1 / norm));
    device_.multiply(unit.stack(), unit.stack(), squared.stack(), {});
    power = download_matrix(device_, squared.rows());
  }
  return std::exp(log_radius);
}

double Mvar::whiteness_p() const {
  const Index count = length_ - order;
  const Index lags = lesser(greater(20, 2 * order), count / 2);
  if (lags <= order) return NAN;
  const Buffer<double> to_white = upload(device_, whitening_rows(device_, covariance, rank) * to_residuals_);
  const Buffer<double> lagged(device_, to_residuals_.cols, count);
  const Buffer<double> white = upload(device_, Matrix(rank, count + lags));  // zero-padded for the lags
  const Stack<double> now = as_stack(white.rows().col_range(0, count));
  const Stack<double> later{white.data() + 1, lags, rank, count, count + lags, 1};
  const Buffer<double> sums(device_, lags, rank, rank);
  for (Index trial = 0; trial < trials_; ++trial) {
    lay_out(trial, order, lagged.rows());
    device_.multiply(to_white.stack(), lagged.stack(), now, {});
    device_.multiply(later, now, sums.stack(), {.transpose_b = true, .beta = trial == 0 ? 0.0 : 1.0});
  }
  const Matrix found = download_matrix(device_, flat(sums.stack()));
  double statistic = 0;
  for (Index k = 0; k < lags; ++k)
    statistic += std::inner_product(found[k], found[k] + found.cols, found[k], 0.0) /
                 static_cast<double>(trials_ * (count - k - 1));
  return chi_squared_p(statistic, static_cast<double>(rank * rank * (lags - order)));
}

Buffer<double> Mvar::error_parts() const {
  const Index count = length_ - order;
  const Index block = ceil_div(count, ceil_div(512, trials_));
  const Index blocks = ceil_div(count, block);
  const Index n = order * channels;
  const Index size = n * channels;
  // Residuals underestimate the true errors, so scale them up for the degrees of freedom that the fit used.
  const double enlarged =
      std::sqrt(static_cast<double>(samples()) / static_cast<double>(samples() - order * rank));
  const Buffer<double> inverse =
      upload(device_, solve(products_, order, Matrix::identity(n)).scale(enlarged));
  const Buffer<double> to_residuals = upload(device_, to_residuals_);
  const Buffer<double> lagged = upload(device_, Matrix(n + channels, blocks * block));
  const Buffer<double> residuals(device_, channels, blocks * block);
  const Buffer<double> levers(device_, n, blocks * block);
  const auto by_block = [&](double* first) {
    return Stack<double>{first, blocks, channels, block, blocks * block, block};
  };
  Buffer<double> parts(device_, trials_ * blocks + 1, size);
  for (Index trial = 0; trial < trials_; ++trial) {
    check_interrupt();
    lay_out(trial, order, lagged.rows());
    device_.multiply(to_residuals.stack(), lagged.stack(), residuals.stack(), {});
    device_.multiply(stacked(inverse.rows(), order), as_stack(lagged.rows().row_range(channels, n)),
                     stacked(levers.rows(), order), {});
    for (Index k = 0; k < order; ++k) {
      device_.multiply(by_block(residuals.data()), by_block(levers.rows()[k * channels]),
                       Stack<double>{parts.rows()[trial * blocks] + k * channels * channels, blocks, channels,
                                     channels, channels, size},
                       {.transpose_b = true});
    }
  }
  if (least_links_.rows > 0) {
    Buffer<double> moved(device_, trials_ * blocks + 1, size);
    const Buffer<double> maps = upload(device_, least_links_);
    for (Index target = 0; target < channels; ++target) {
      const auto own = [&](double* first) {
        return as_stack(
            Rows<double>{first + target * channels, trials_ * blocks * order, channels, channels * channels});
      };
      device_.multiply(own(parts.data()), as_stack(maps.rows().row_range(target * channels, channels)),
                       own(moved.data()), {});
    }
    parts = std::move(moved);
  }
  transfer<double>(device_, Direction::upload, {coefficients.values.data(), 1, size, size},
                   parts.rows().row_range(trials_ * blocks, 1));
  return parts;
}

}  // namespace myelo
