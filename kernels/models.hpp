// Computations on one window or one small model: window statistics, autoregressive spectra and mixed-model
// slopes. They are compiled for both the CPU and the GPU.
#pragma once

#include <cmath>

#include "kernels/device.hpp"

namespace myelo {

// Computes the minimum, maximum, variance and excess kurtosis of the `length` samples at `x`. Feature f is
// written to out[f * stride]. The surprise is set to 0; add_surprises() computes it.
MYELO_SHARED inline void describe_window(const float* x, Index length, double* out, Index stride) {
  double sum = 0;
  float lowest = x[0];
  float highest = x[0];
  for (Index t = 0; t < length; ++t) {
    sum += x[t];
    lowest = x[t] < lowest ? x[t] : lowest;
    highest = x[t] > highest ? x[t] : highest;
  }
  const auto count = static_cast<double>(length);
  const double level = sum / count;
  double squares = 0;
  double fourths = 0;
  for (Index t = 0; t < length; ++t) {
    const double square = (x[t] - level) * (x[t] - level);
    squares += square;
    fourths += square * square;
  }
  out[feature::lowest * stride] = lowest;
  out[feature::highest * stride] = highest;
  out[feature::variance * stride] = squares / count;
  out[feature::kurtosis * stride] = highest > lowest ? count * fourths / (squares * squares) - 3 : 0;
  out[feature::surprise * stride] = 0;
}

// Equal histogram bins that cover the values of all windows of one row.
struct Bins {
  double lowest;
  double width = 0;  // of all bins together
  Index count;

  MYELO_SHARED Bins(Rows<const double> features, Index bins)
      : lowest(features[feature::lowest][0]), count(bins) {
    for (Index w = 0; w < features.cols; ++w) lowest = fmin(lowest, features[feature::lowest][w]);
    for (Index w = 0; w < features.cols; ++w) width = fmax(width, features[feature::highest][w] - lowest);
  }
  MYELO_SHARED Index of(float x) const {
    const double place = (x - lowest) / width * static_cast<double>(count);
    return place > 0 ? lesser(count - 1, static_cast<Index>(place)) : 0;
  }
};

// Computes the surprise of each window of the row `x`: the sum over its samples of -log of their relative
// frequency in a histogram of all windows. `features` (feature::count x windows) must already hold the minima
// and maxima. `costs` is scratch space for `bins` values.
MYELO_SHARED inline void add_surprises(const float* x, const Index* starts, Index length, Index bins,
                                       double* costs, Rows<double> features) {
  const Bins bin({features.data, features.rows, features.cols, features.stride}, bins);
  for (Index b = 0; b < bins; ++b) costs[b] = 0;
  for (Index w = 0; w < features.cols; ++w) {
    for (Index t = 0; t < length; ++t) ++costs[bin.of(x[starts[w] + t])];
  }
  for (Index b = 0; b < bins; ++b)
    costs[b] = log(static_cast<double>(features.cols * length) / fmax(costs[b], 1.0));
  for (Index w = 0; w < features.cols; ++w) {
    double sum = 0;
    for (Index t = 0; t < length; ++t) sum += costs[bin.of(x[starts[w] + t])];
    features[feature::surprise][w] = sum;
  }
}

// The spectrum of an autoregressive model of n channels at one frequency f. `planes` holds four n x n
// matrices (target channel x driving channel). The first two are the real and imaginary parts of
// A = I - sum over k of (coefficients at lag k) * exp(-2 pi i f k),
// and the last two are those of its inverse H, the transfer function.
struct ModelSpectrum {
  double* planes;
  Index n;

  // The n of a spectrum that has this many values in its four matrices.
  MYELO_SHARED static Index channels(Index values) {
    return static_cast<Index>(sqrt(static_cast<double>(values) / 4));
  }

  // Computes A from `lags` (order x n x n), and copies it to the place of H. `frequency` is in cycles per
  // sample.
  MYELO_SHARED void fill(const double* lags, Index order, double frequency) const {
    const Index plane = n * n;
    for (Index at = 0; at < 2 * plane; ++at) planes[at] = 0;
    for (Index i = 0; i < n; ++i) planes[i * n + i] = 1;
    for (Index k = 0; k < order; ++k) {
      const double angle = 6.283185307179586 * frequency * static_cast<double>(k + 1);
      add_lag(lags + k * plane, -cos(angle), sin(angle), planes, planes + plane, plane);
    }
    for (Index at = 0; at < 2 * plane; ++at) planes[2 * plane + at] = planes[at];
  }

  // Turns that copy of A into H, by Gauss-Jordan elimination in place with row pivoting. `swaps` is scratch
  // space for n indices.
  MYELO_SHARED void invert(Index* swaps) const {
    double* re = planes + 2 * n * n;
    double* im = re + n * n;
    for (Index k = 0; k < n; ++k) {
      double best = -1;
      swaps[k] = k;
      for (Index i = k; i < n; ++i) {
        const double size = re[i * n + k] * re[i * n + k] + im[i * n + k] * im[i * n + k];
        swaps[k] = size > best ? i : swaps[k];
        best = size > best ? size : best;
      }
      if (swaps[k] != k) {
        for (Index j = 0; j < 2 * n; ++j)
          trade(re[j / n * n * n + k * n + j % n], re[j / n * n * n + swaps[k] * n + j % n]);
      }
      const double a = re[k * n + k] / best;
      const double b = -im[k * n + k] / best;
      for (Index j = 0; j < n; ++j) {
        const double real = re[k * n + j];
        re[k * n + j] = a * real - b * im[k * n + j];
        im[k * n + j] = a * im[k * n + j] + b * real;
      }
      // Adding 1 at the pivot's position makes the row updates also write -factor / pivot to column k, which
      // is that column's value in the inverse.
      re[k * n + k] = a + 1;
      im[k * n + k] = b;
      for (Index i = 0; i < n; ++i) {
        if (i != k)
          subtract_row(re[i * n + k], im[i * n + k], re + k * n, im + k * n, re + i * n, im + i * n, n);
      }
      re[k * n + k] = a;
    }
    for (Index k = n - 1; k >= 0; --k) {
      for (Index i = 0; swaps[k] != k && i < 2 * n; ++i) trade(re[i * n + k], re[i * n + swaps[k]]);
    }
  }

 private:
  MYELO_SHARED static void trade(double& a, double& b) {
    const double first = a;
    a = b;
    b = first;
  }
  MYELO_SHARED static void add_lag(const double* __restrict lag, double a, double b, double* __restrict re,
                                   double* __restrict im, Index count) {
    for (Index at = 0; at < count; ++at) {
      re[at] += a * lag[at];
      im[at] += b * lag[at];
    }
  }
  MYELO_SHARED static void subtract_row(double a, double b, const double* __restrict from_re,
                                        const double* __restrict from_im, double* __restrict re,
                                        double* __restrict im, Index count) {
    for (Index j = 0; j < count; ++j) {
      re[j] = re[j] - a * from_re[j] + b * from_im[j];
      im[j] = im[j] - a * from_im[j] - b * from_re[j];
    }
  }
};

// Compares one complex value m of a model's spectrum (`own_re`, `own_im`) with the observed value s
// (centre[0], centre[plane]). Adds 1 to `exceeded` if |m - s| >= |s|, and adds |m - s|^2 to `errors`.
MYELO_SHARED inline void tally_value(double own_re, double own_im, const double* centre, Index plane,
                                     double& exceeded, double& errors) {
  const double re = own_re - centre[0];
  const double im = own_im - centre[plane];
  const double error = re * re + im * im;
  exceeded += error >= centre[0] * centre[0] + centre[plane] * centre[plane] ? 1 : 0;
  errors += error;
}

// The mixed model y ~ 1 + x + (1 | group), fitted by restricted maximum likelihood (REML) from the sums of
// each group. Its one non-linear parameter, theta, is the standard deviation of the group intercepts divided
// by that of the residuals.
struct SlopeModel {
  Rows<const double> of_y;        // groups x (count, sum of y, sum of y^2)
  Rows<const double> of_x;        // groups x (sum of x, sum of x^2, sum of x * y)
  double xx = 0, xy = 0, yy = 0;  // sums of squares and products about the group means
  double x_level = 0, y_level = 0, count = 0, x_squares = 0;

  // The fit at one theta. `squares` is the residual sum of squares, and spread / (count - 2) is the variance
  // of the slope.
  struct Fit {
    double slope, spread, squares, deviance;
  };

  MYELO_SHARED SlopeModel(Rows<const double> y, Rows<const double> x) : of_y(y), of_x(x) {
    for (Index g = 0; g < y.rows; ++g) {
      xx += x[g][x_column::squares] - x[g][x_column::sum] * x[g][x_column::sum] / y[g][y_column::count];
      xy += x[g][x_column::times_y] - x[g][x_column::sum] * y[g][y_column::sum] / y[g][y_column::count];
      yy += y[g][y_column::squares] - y[g][y_column::sum] * y[g][y_column::sum] / y[g][y_column::count];
      x_level += x[g][x_column::sum];
      y_level += y[g][y_column::sum];
      count += y[g][y_column::count];
      x_squares += x[g][x_column::squares];
    }
    x_level /= count;
    y_level /= count;
  }

  MYELO_SHARED Fit at(double theta) const {
    double weights = 0, sum_x = 0, sum_y = 0, both = xy, squares_x = xx, squares_y = yy, logs = 0;
    for (Index g = 0; g < of_y.rows; ++g) {
      const double size = of_y[g][y_column::count];
      const double weight = size / (1 + size * theta * theta);
      const double x = of_x[g][x_column::sum] / size - x_level;
      const double y = of_y[g][y_column::sum] / size - y_level;
      weights += weight;
      sum_x += weight * x;
      sum_y += weight * y;
      both += weight * x * y;
      squares_x += weight * x * x;
      squares_y += weight * y * y;
      logs += log1p(size * theta * theta);
    }
    both -= sum_x * sum_y / weights;
    squares_x -= sum_x * sum_x / weights;
    const double squares = squares_y - sum_y * sum_y / weights - both * both / squares_x;
    return {both / squares_x, squares / squares_x, squares,
            logs + log(weights * squares_x) + (count - 2) * log(squares / yy)};
  }

  // Minimises the deviance. A coarse scan comes first, because unbalanced data can have several minima.
  // Bisection on the sign of the deviance's derivative then refines the best point.
  MYELO_SHARED double best_theta() const {
    double best = 0;
    double least = at(0).deviance;
    double theta = 1e-4;
    for (int step = 0; step < 34; ++step, theta *= 2) {
      const double value = at(theta).deviance;
      best = value < least - 1e-10 ? theta : best;
      least = value < least - 1e-10 ? value : least;
    }
    double low = best / 2;
    double high = best * 2;
    for (int step = 0; best > 0 && step < 24; ++step) {
      const double middle = (low + high) / 2;
      (at(1.0001 * middle).deviance > at(0.9999 * middle).deviance ? high : low) = middle;
    }
    return (low + high) / 2;
  }

  // Writes the slope, its standard error and Satterthwaite's degrees of freedom to `out`.
  // Writes zeros if x is constant, or if y is constant within every group.
  MYELO_SHARED void fit(double* out) const {
    out[fit_column::slope] = out[fit_column::standard_error] = out[fit_column::df] = 0;
    if (!(x_squares - count * x_level * x_level > 1e-12 * x_squares) || !(yy > 0)) return;
    const double theta = best_theta();
    const double step = 1e-3 * theta + 1e-4;
    const Fit best = at(theta);
    const Fit above = at(theta + step);
    const Fit below = at(theta - step);
    const double curvature = (above.deviance - 2 * best.deviance + below.deviance) / (step * step);
    const double change = log(above.spread / below.spread) / (2 * step);
    out[fit_column::slope] = best.slope;
    out[fit_column::standard_error] = sqrt(best.spread / (count - 2));
    out[fit_column::df] =
        1 / (1 / (count - 2) + (theta > 0 && curvature > 0 ? change * change / curvature : 0));
  }
};

}  // namespace myelo
