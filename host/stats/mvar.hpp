// Multivariate autoregressive (MVAR) models, fitted by least squares without a constant. Each channel (the
// target) is predicted from the past samples of all channels (the drivers).
#pragma once

#include "host/support/matrix.hpp"
#include "kernels/buffer.hpp"

namespace myelo {

class Mvar {
 public:
  // `signal` is channels x (trials x samples), and no lag crosses from one trial to the next. If `order` is
  // 0, AIC chooses the order, preferring stable models, up to `most_order` or as far as the samples allow.
  // Throws a DataError if the samples are too few.
  Mvar(Device& device, const Matrix& signal, Index trials, Index order, Index most_order);

  const Index channels;
  // The rank of the signal. If it is below `channels`, many fits predict equally well, and the one with the
  // weakest links between channels is taken.
  Index rank = 0;
  Index order = 0;
  std::vector<double> aic;  // for orders 1, 2, ..., all on the same samples; empty if the order was given
  Matrix coefficients;      // (lags x targets) x drivers
  Matrix covariance;        // of the residuals

  // The number of samples that are predicted, over all trials.
  Index samples() const { return trials_ * (length_ - order); }
  // The largest magnitude of an eigenvalue of the companion matrix. The model is stable if this is below 1.
  double spectral_radius() const;
  // The portmanteau test of the residuals, with the adjustment for small samples. A small p-value says that
  // they are not white. NaN if the trials are too short.
  double whiteness_p() const;
  // The terms for a wild bootstrap, as (blocks + 1) x coefficients. The data are cut into about 512 blocks.
  // Row i is what the residuals of block i add to the error of the coefficients, and the last row holds the
  // coefficients themselves.
  Buffer<double> error_parts() const;

 private:
  // Writes the lagged copies of one trial: row k * channels + c of `out` is channel c delayed by k samples,
  // for k from 0 to `lags`. The columns are the trial's samples after the first `lags`.
  void lay_out(Index trial, Index lags, Rows<double> out) const;
  // The cross-products of those lagged rows, summed over the trials.
  Matrix products(Index lags) const;
  // Solves the normal equations of a model with `lags` lags. `all` comes from products() with at least that
  // many. Each row of `sides` is one right-hand side, of lags x drivers values.
  Matrix solve(const Matrix& all, Index lags, const Matrix& sides) const;
  // Sets the coefficients and covariance for `lags` lags, from products summed over `count` samples.
  void fit(const Matrix& all, Index lags, Index count);

  Device& device_;
  Index trials_;
  Index length_;  // samples in a trial
  Buffer<double> signal_;
  Matrix products_;
  // For each target, a drivers x drivers matrix that maps one lag's weights to the equivalent ones with the
  // weakest links. Empty if the signal has full rank.
  Matrix least_links_;
  Matrix to_residuals_;  // targets x ((lags + 1) x drivers): maps the lagged rows to residuals
};

}  // namespace myelo
