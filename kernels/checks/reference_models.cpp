// The reference implementations of window statistics, envelopes, autoregressive spectra and mixed models.
#include <algorithm>
#include <array>
#include <complex>
#include <map>
#include <numbers>

#include "kernels/checks/reference.hpp"

namespace myelo {
namespace {

using ComplexMatrix = std::vector<std::vector<std::complex<double>>>;

// Inverts a matrix by reducing [a | I] to [I | inverse].
ComplexMatrix complex_inverse(ComplexMatrix a) {
  const Index n = size_of(a);
  for (Index i = 0; i < n; ++i) {
    a[i].resize(2 * n);
    a[i][n + i] = 1;
  }
  for (Index k = 0; k < n; ++k) {
    std::swap(a[k], *std::max_element(a.begin() + k, a.end(), [&](const auto& x, const auto& y) {
                return std::abs(x[k]) < std::abs(y[k]);
              }));
    for (Index i = 0; i < n; ++i) {
      const std::complex<double> factor = i == k ? 0 : a[i][k] / a[k][k];
      for (Index j = 0; j < 2 * n; ++j) a[i][j] -= factor * a[k][j];
    }
  }
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < n; ++j) a[i][n + j] /= a[i][i];
    a[i].erase(a[i].begin(), a[i].begin() + n);
  }
  return a;
}

struct SlopeAtTheta {
  long double slope;
  long double variance;   // of the slope
  long double criterion;  // of REML, which the best theta minimises
};

// Fits the mixed model at `theta`, the ratio of the group and residual standard deviations. `m` holds the
// cross products of (1, x, y), weighted by the inverse covariance.
SlopeAtTheta slope_at(Rows<const double> of_y, Rows<const double> of_x, long double theta) {
  std::array<std::array<long double, 3>, 3> m{};
  long double criterion = 0;
  long double count = 0;
  for (Index g = 0; g < of_y.rows; ++g) {
    const std::array<long double, 3> sums{of_y[g][y_column::count], of_x[g][x_column::sum],
                                          of_y[g][y_column::sum]};
    const std::array<std::array<long double, 3>, 3> products{
        {sums,
         {sums[1], of_x[g][x_column::squares], of_x[g][x_column::times_y]},
         {sums[2], of_x[g][x_column::times_y], of_y[g][y_column::squares]}}};
    const long double inflation = 1 + sums[0] * theta * theta;
    for (int at = 0; at < 9; ++at)
      m[at / 3][at % 3] += products[at / 3][at % 3] - theta * theta / inflation * sums[at / 3] * sums[at % 3];
    criterion += std::log(inflation);
    count += sums[0];
  }
  const long double determinant = m[0][0] * m[1][1] - m[0][1] * m[0][1];
  const long double slope = (m[0][0] * m[1][2] - m[0][1] * m[0][2]) / determinant;
  const long double squares = m[2][2] - (m[0][2] - m[0][1] * slope) / m[0][0] * m[0][2] - slope * m[1][2];
  return {slope, squares / (count - 2) * m[0][0] / determinant,
          criterion + std::log(determinant) + (count - 2) * std::log(squares)};
}

}  // namespace

void ReferenceDevice::describe_windows(Rows<const float> signal, Windows windows, Index bins,
                                       Stack<double> out) {
  const auto length = static_cast<double>(windows.length);
  for (Index r = 0; r < signal.rows && windows.count() > 0; ++r) {
    std::vector<double> all;
    for (const Index start : windows.starts)
      all.insert(all.end(), signal[r] + start, signal[r] + start + windows.length);
    const auto range = std::minmax_element(all.begin(), all.end());
    const auto bin = [&](double x) {
      const auto count = static_cast<double>(bins);
      return x == *range.first
                 ? 0
                 : std::min(count - 1,
                            std::floor((x - *range.first) / (*range.second - *range.first) * count));
    };
    std::map<double, double> shares;
    for (const double x : all) shares[bin(x)] += 1 / static_cast<double>(all.size());
    for (Index w = 0; w < windows.count(); ++w) {
      const std::span<const double> x(&all[w * windows.length], windows.length);
      double level = 0, second = 0, fourth = 0, surprise = 0;
      for (const double value : x) level += value / length;
      for (const double value : x) {
        second += std::pow(value - level, 2) / length;
        fourth += std::pow(value - level, 4) / length;
        surprise -= bins > 0 ? std::log(shares[bin(value)]) : 0;
      }
      out[r][feature::lowest][w] = *std::min_element(x.begin(), x.end());
      out[r][feature::highest][w] = *std::max_element(x.begin(), x.end());
      out[r][feature::variance][w] = second;
      out[r][feature::kurtosis][w] = second > 1e-28 ? fourth / (second * second) - 3 : 0;
      out[r][feature::surprise][w] = surprise;
    }
  }
}

void ReferenceDevice::log_envelopes(Rows<const float> analytic, Rows<double> out) {
  for (Index at = 0; at < out.rows * out.cols; ++at) {
    const Index together = analytic.rows / out.rows;
    const Index length = analytic.cols / out.cols / 2;
    double sum = 0;
    for (Index t = 0; t < length; ++t) {
      double size = 0;
      for (Index i = 0; i < 2 * together; ++i)
        size = std::hypot(
            size, analytic[at / out.cols * together + i / 2][2 * (at % out.cols * length + t) + i % 2]);
      sum += size;
    }
    out[at / out.cols][at % out.cols] = std::log(sum / static_cast<double>(length));
  }
}

void ReferenceDevice::tally_spectra(Rows<const double> models, std::span<const double> frequencies,
                                    Rows<const double> spectra, Rows<double> exceeded, Rows<double> errors) {
  const Index plane = spectra.cols / 4;
  const Index n = std::llround(std::sqrt(plane));
  for (Index item = 0; item < models.rows * spectra.rows; ++item) {
    const Index f = item % spectra.rows;
    ComplexMatrix a(n, ComplexMatrix::value_type(n));
    for (Index i = 0; i < n; ++i) a[i][i] = 1;
    for (Index at = 0; at < models.cols; ++at) {
      const Index lag = 1 + at / plane;
      a[at / n % n][at % n] -=
          models[item / spectra.rows][at] *
          std::polar(1.0, -2 * std::numbers::pi * frequencies[f] * static_cast<double>(lag));
    }
    const std::array both{a, complex_inverse(a)};
    for (Index at = 0; at < 2 * plane; ++at) {
      const double* real = spectra[f] + at / plane * 2 * plane + at % plane;
      const std::complex centre(real[0], real[plane]);
      const double error = std::norm(both[at / plane][at / n % n][at % n] - centre);
      exceeded[f][at] += error >= std::norm(centre) ? 1 : 0;
      errors[f][at] += error;
    }
  }
}

void ReferenceDevice::fit_slopes(Rows<const double> of_y, Stack<const double> of_x, Rows<double> fits) {
  long double freedom = -2;
  for (Index g = 0; g < of_y.rows; ++g) freedom += of_y[g][y_column::count];
  for (Index i = 0; i < fits.rows; ++i) {
    const auto at = [&](long double theta) { return slope_at(of_y, of_x[i], theta); };
    long double theta = 0;
    for (int round = 0; round < 9; ++round) {  // a grid search, ten times finer in each round
      const long double centre = theta;
      for (int k = -10; k <= 10; ++k) {
        const long double other = std::abs(centre + k * std::pow(0.1L, round));
        if (at(other).criterion < at(theta).criterion - 1e-16L) theta = other;
      }
    }
    const long double step = 1e-3L * theta + 1e-4L;
    const long double change = std::log(at(theta + step).variance / at(theta - step).variance) / 2;
    const long double curvature =
        at(theta + step).criterion - 2 * at(theta).criterion + at(theta - step).criterion;
    fits[i][fit_column::slope] = static_cast<double>(at(theta).slope);
    fits[i][fit_column::standard_error] = static_cast<double>(std::sqrt(at(theta).variance));
    fits[i][fit_column::df] =
        static_cast<double>(1 / (1 / freedom + (theta > 1e-4L ? change * change / curvature : 0)));
  }
}

}  // namespace myelo
