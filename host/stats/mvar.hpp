// Multivariate autoregressive models, fitted by least squares without a constant.
#pragma once

#include "host/support/matrix.hpp"
#include "kernels/buffer.hpp"

namespace myelo {

class Mvar {
 public:
  // `signal` is channels x (trials x samples), and no lag crosses from one trial to the next. With an `order`
  // of 0, AIC chooses a stable one up to `most_order`, or as far as the samples allow. Throws a DataError if
  // they are too few.
  Mvar(Device& device, const Matrix& signal, Index trials, Index order, Index most_order);

  const Index channels;
  Index rank = 0;  // of the signal. Below `channels`, many fits predict alike; this has the least links
  Index order = 0;
  std::vector<double> aic;  // for 1, 2, ... lags, all on the same samples
  Matrix coefficients;      // (lags x targets) x drivers
  Matrix covariance;        // of the residuals

  // Those that are predicted.
  Index samples() const { return trials_ * (length_ - order); }
  // The largest size of a root. The model is stable below 1.
  double spectral_radius() const;
  // The portmanteau test of the residuals, with the adjustment for small samples. A small p-value says that
  // they are not white. NaN if the trials are too short.
  double whiteness_p() const;
  // The data in about 512 blocks. Row i is what block i's residuals add to the error of the coefficients, and
  // the last row is the coefficients.
  Buffer<double> error_parts() const;

 private:
  // Row k * channels + c gets channel c as it was k samples before each one that `lags` leave to be
  // predicted.
  void lay_out(Index trial, Index lags, Rows<double> out) const;
  Matrix products(Index lags) const;
  // Solves for the first `lags` of those in `all`. Each row of `sides` spans lags x drivers.
  Matrix solve(const Matrix& all, Index lags, const Matrix& sides) const;
  void fit(const Matrix& all, Index lags, Index count);

  Device& device_;
  Index trials_;
  Index length_;
  Buffer<double> signal_;
  Matrix products_;
  Matrix
      least_links_;  // (targets x drivers) x drivers: takes one lag's weights to those of that fit; or empty
  Matrix to_residuals_;  // targets x ((lags + 1) x drivers)
};

}  // namespace myelo
