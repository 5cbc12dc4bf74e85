// The reference implementations of linear algebra, the Fourier transform and random numbers.
#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>
#include <numeric>

#include "kernels/checks/reference.hpp"
#include "kernels/philox.hpp"

namespace myelo {
namespace {

template <class T>
void plain_product(Stack<const T> a, Stack<const T> b, Stack<T> c, Product product) {
  for (Index m = 0; m < c.count; ++m) {
    for (Index at = 0; at < c.rows * c.cols; ++at) {
      const Index i = at / c.cols;
      const Index j = at % c.cols;
      double sum = 0;
      for (Index k = 0; k < (product.transpose_a ? a.rows : a.cols); ++k) {
        sum += static_cast<double>(product.transpose_a ? a[m][k][i] : a[m][i][k]) *
               (product.transpose_b ? b[m][j][k] : b[m][k][j]);
      }
      c[m][i][j] = static_cast<T>(product.alpha * sum + (product.beta == 0 ? 0 : product.beta * c[m][i][j]));
    }
  }
}

// Applies Jacobi rotations until `a` is diagonal, and the same rotations to the rows of `vectors`.
void diagonalise(Rows<double> a, Rows<double> vectors) {
  for (bool turned = true; std::exchange(turned, false);) {
    for (Index p = 0; p < a.rows; ++p) {
      for (Index q = p + 1; q < a.rows; ++q) {
        if (!(std::abs(a[p][q]) > 1e-17 * (std::abs(a[p][p]) + std::abs(a[q][q])))) continue;
        turned = true;
        const std::complex<double> turn = std::polar(1.0, std::atan(2 * a[p][q] / (a[q][q] - a[p][p])) / 2);
        const auto rotate = [&](double& x, double& y) {
          std::tie(x, y) = std::pair(turn.real() * x - turn.imag() * y, turn.imag() * x + turn.real() * y);
        };
        for (Index k = 0; k < a.rows; ++k) rotate(a[k][p], a[k][q]);
        for (Index k = 0; k < a.rows; ++k) rotate(a[p][k], a[q][k]);
        for (Index k = 0; k < a.rows; ++k) rotate(vectors[p][k], vectors[q][k]);
        a[p][q] = a[q][p] = 0;
      }
    }
  }
}

}  // namespace

void ReferenceDevice::multiply(Stack<const double> a, Stack<const double> b, Stack<double> c,
                               Product product) {
  plain_product(a, b, c, product);
}
void ReferenceDevice::multiply(Stack<const float> a, Stack<const float> b, Stack<float> c, Product product) {
  plain_product(a, b, c, product);
}

void ReferenceDevice::eigen_symmetric(Stack<double> matrices, Rows<double> values) {
  const Index n = matrices.rows;
  for (Index m = 0; m < matrices.count; ++m) {
    const Rows<double> a = matrices[m];
    std::vector<double> vectors(n * n);
    for (Index i = 0; i < n; ++i) vectors[i * n + i] = 1;
    diagonalise(a, {vectors.data(), n, n, n});
    std::vector<std::pair<double, Index>> order;
    order.reserve(n);
    for (Index i = 0; i < n; ++i) order.emplace_back(a[i][i], i);
    std::sort(order.begin(), order.end());
    for (Index i = 0; i < n; ++i) {
      values[m][i] = order[i].first;
      std::copy_n(&vectors[order[i].second * n], n, a[i]);
    }
  }
}

void ReferenceDevice::whiten(Stack<double> vectors, Rows<const double> values, double tolerance) {
  for (Index m = 0; m < vectors.count; ++m) {
    for (Index at = 0; at < vectors.rows * vectors.cols; ++at) {
      const double value = values[m][at / vectors.cols];
      double& element = vectors[m].data[at];
      element = value > 0 && value > tolerance * values[m][values.cols - 1] ? element / std::sqrt(value) : 0;
    }
  }
}

// Uses Gauss-Jordan elimination, whose pivots are all positive exactly when the matrix is positive definite.
void ReferenceDevice::solve_cholesky(Stack<double> matrices, Stack<double> sides) {
  for (Index m = 0; m < matrices.count; ++m) {
    const Rows<double> a = matrices[m];
    for (Index p = 0; p < a.rows; ++p) {
      if (!(a[p][p] > 0)) throw DeviceError("a matrix is not positive definite");
      for (Index i = 0; i < a.rows; ++i) {
        const double factor = i == p ? 0 : a[i][p] / a[p][p];
        for (Index j = 0; j < a.rows; ++j) a[i][j] -= factor * a[p][j];
        for (Index s = 0; s < sides.rows; ++s) sides[m][s][i] -= factor * sides[m][s][p];
      }
    }
    for (Index at = 0; at < sides.rows * a.rows; ++at)
      sides[m][at / a.rows][at % a.rows] /= a[at % a.rows][at % a.rows];
  }
}

void ReferenceDevice::real_fft(Rows<const float> in, Rows<float> out) {
  std::vector<std::complex<double>> turns(in.cols);
  for (Index t = 0; t < in.cols; ++t)
    turns[t] = std::polar(1.0, -2 * std::numbers::pi * static_cast<double>(t) / static_cast<double>(in.cols));
  for (Index r = 0; r < in.rows && in.cols > 0; ++r) {
    for (Index k = 0; 2 * k <= in.cols; ++k) {
      std::complex<double> sum;
      for (Index t = 0, turn = 0; t < in.cols; ++t, turn += k - (turn + k >= in.cols ? in.cols : 0))
        sum += static_cast<double>(in[r][t]) * turns[turn];
      out[r][2 * k] = static_cast<float>(sum.real());
      out[r][2 * k + 1] = static_cast<float>(sum.imag());
    }
  }
}

void ReferenceDevice::draw(Draws draws, Rows<double> out) {
  for (Index at = 0; at < out.rows * out.cols; ++at)
    out[at / out.cols][at % out.cols] = philox_draw(draws, at);
}

void ReferenceDevice::tanh_scores(Rows<const float> y, Rows<float> scores, Rows<double> means) {
  for (Index r = 0; r < y.rows && y.cols > 0; ++r) {
    std::fill_n(means[r], 3, 0);
    for (Index t = 0; t < y.cols; ++t) {
      const double x = y[r][t];
      const double slope = 1 / (std::cosh(x) * std::cosh(x) * static_cast<double>(y.cols));
      scores[r][t] = static_cast<float>(std::tanh(x));
      means[r][0] += std::log(std::cosh(x)) / static_cast<double>(y.cols);
      means[r][1] += slope;
      means[r][2] += slope * x * x;
    }
  }
}

}  // namespace myelo
