// Checks of the Device operations for linear algebra, FFTs and random numbers. For the matrix operations, the
// probe's `rows` is the batch size and its `length` is roughly the number of elements in a matrix.
#include <algorithm>
#include <cmath>

#include "kernels/checks/probe.hpp"

namespace myelo {
namespace {

Index side_for(const Probe& p, Index most) { return lesser(most, std::llround(std::sqrt(p.length))); }

template <class T>
void multiply(Probe& p) {
  const Index n = side_for(p, 300);
  for (int form = 0; form < 5; ++form) {
    const Product product{form % 2 == 1, form == 2 || form == 3, 0.5, form == 1 ? -1.0 : 0.0};
    const Index m = form == 4 ? 1 : n / 2 + 1;
    const Index inner = n + 2;
    const Stack<T> a =
        product.transpose_a ? p.stack<T>(p.rows, inner, m) : p.stack<T>(form == 2 ? 1 : p.rows, m, inner);
    const Stack<T> b =
        product.transpose_b ? p.stack<T>(form == 3 ? 1 : p.rows, n, inner) : p.stack<T>(p.rows, inner, n);
    const Stack<T> c = p.stack<T>(p.rows, m, n);
    p.time(p.rows * (m * inner + inner * n + m * n) * Index{sizeof(T)} / 4,
           [&] { p.device.multiply(a, b, c, product); });
    p.keep(c);
  }
}

// Random symmetric n x n matrices. Their diagonal makes them positive definite and keeps their eigenvalues
// well separated.
Stack<double> definite(Probe& p, Index n) {
  std::vector<double> values(p.rows * n * n);
  for (Index m = 0; m < p.rows; ++m) {
    const Rows<double> a{values.data() + m * n * n, n, n, n};
    for (Index i = 0; i < n; ++i) {
      a[i][i] = static_cast<double>(n - i) + 1;
      for (Index j = 0; j < i; ++j) a[i][j] = a[j][i] = p.random() / static_cast<double>(2 * n);
    }
  }
  return p.hold(upload(p.device, values, p.rows, n, n));
}

void eigen_symmetric(Probe& p) {
  const Index n = side_for(p, 48);
  const Stack<double> matrices = definite(p, n);
  const Rows<double> values = p.matrix<double>(p.rows, n, 0);
  p.time(4 * p.rows * n * n, [&] { p.device.eigen_symmetric(matrices, values); });
  p.keep(values);
  std::vector<double> vectors = download(p.device, flat(matrices));
  // The sign of an eigenvector is arbitrary, so make its largest entry positive.
  for (auto row = vectors.begin(); row != vectors.end(); row += n) {
    const double sign = std::copysign(
        1, *std::max_element(row, row + n, [](double a, double b) { return std::abs(a) < std::abs(b); }));
    std::for_each(row, row + n, [&](double& value) { value *= sign; });
  }
  p.keep(vectors);
}

void whiten(Probe& p) {
  const Index n = side_for(p, 48);
  std::vector<double> ascending(p.rows * n);
  for (Index at = 0; at < size_of(ascending); ++at)
    ascending[at] = static_cast<double>(at % n + at / n % 3) - 1;
  const Buffer<double> values = upload(p.device, ascending, p.rows, n);
  const Stack<double> vectors = p.stack<double>(p.rows, n, n, 0);
  p.time(4 * p.rows * n * n, [&] { p.device.whiten(vectors, values.rows(), 0.21); });
  p.keep(vectors);
}

void solve_cholesky(Probe& p) {
  const Index n = side_for(p, 48);
  const Stack<double> matrices = definite(p, n);
  const Stack<double> sides = p.stack<double>(p.rows, 3, n);
  p.time(2 * p.rows * n * (n + 6), [&] { p.device.solve_cholesky(matrices, sides); });
  p.keep(sides);
}

void tanh_scores(Probe& p) {
  std::vector<float> values(p.rows * p.length);
  for (float& value : values) value = static_cast<float>(std::pow(p.random(), 9) * 120);  // tiny to saturated
  const Buffer<float> y = upload(p.device, values, p.rows, p.length);
  const Rows<float> scores = p.signal();
  const Rows<double> means = p.matrix<double>(p.rows, 3);
  p.time(2 * p.rows * p.length, [&] { p.device.tanh_scores(y.rows(), scores, means); });
  p.keep(scores);
  p.keep(means);
}

void real_fft(Probe& p) {
  const Index n = 2 * lesser(p.length, 150);  // the reference takes n^2 steps
  const Rows<float> in = p.matrix<float>(p.rows, n, 0);
  const Rows<float> out = p.matrix<float>(p.rows, n + 2, 0);
  p.time(2 * p.rows * n, [&] { p.device.real_fft(in, out); });
  p.keep(out);
}

void draw(Probe& p, Distribution distribution) {
  const Rows<double> out = p.matrix<double>(p.rows, p.length);
  p.time(2 * p.rows * p.length, [&] {
    p.device.draw({distribution, 0x123456789abU, 7, (Index{1} << 32) - 5}, out);
  });
  p.keep(out);
}

}  // namespace

std::vector<OperationCheck> algebra_checks() {
  constexpr double exact = 0;
  constexpr double in_double = 1e-12;  // thousands of roundings of 1e-16, on well-conditioned matrices
  constexpr double in_float = 1e-5;    // hundreds of roundings of 6e-8
  return {
      {"multiply_double", in_double, multiply<double>},
      {"multiply_float", in_float, multiply<float>},
      {"eigen_symmetric", in_double, eigen_symmetric},
      {"whiten", in_double, whiten},
      {"solve_cholesky", in_double, solve_cholesky},
      {"tanh_scores", in_float, tanh_scores},
      {"real_fft", in_float, real_fft},
      {"draw_uniform", exact, [](Probe& p) { draw(p, Distribution::uniform); }},
      {"draw_sign", exact, [](Probe& p) { draw(p, Distribution::sign); }},
      {"draw_normal", in_double, [](Probe& p) { draw(p, Distribution::normal); }},
  };
}

}  // namespace myelo
