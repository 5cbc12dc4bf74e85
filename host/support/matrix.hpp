// Linear algebra on small dense matrices in host memory. It wraps Eigen, which is slow to compile, so that
// only one source file has to include it.
#pragma once

#include <span>
#include <vector>
#include "kernels/views.hpp"

namespace myelo {

// A rows x cols matrix, stored row by row. `matrix[i][j]` is row i, column j.
struct Matrix {
  Index rows = 0;
  Index cols = 0;
  std::vector<double> values;

  Matrix() = default;
  Matrix(Index height, Index width, double fill = 0)
      : rows(height), cols(width), values(height * width, fill) {}
  Matrix(Index height, Index width, std::vector<double> given)
      : rows(height), cols(width), values(std::move(given)) {}
  static Matrix identity(Index size);

  double* operator[](Index row) { return values.data() + row * cols; }
  const double* operator[](Index row) const { return values.data() + row * cols; }
  std::vector<double> row(Index index) const { return {(*this)[index], (*this)[index] + cols}; }
  std::vector<double> column(Index index) const;
  void append_row(std::span<const double> items);
  Matrix picked_rows(const std::vector<Index>& picks) const;
  Matrix column_range(Range range) const;
  Matrix transposed() const;
  // this += factor * other
  Matrix& add(const Matrix& other, double factor = 1);
  Matrix& scale(double factor);
};

Matrix operator*(const Matrix& a, const Matrix& b);
// The sum of a[i][j] * b[i][j] over all elements (the Frobenius inner product).
double inner(const Matrix& a, const Matrix& b);
double log_abs_determinant(const Matrix& square);
// The least-squares solution x of a * x = b. If there are several, the one with the smallest norm.
Matrix least_squares(const Matrix& a, const Matrix& b);
Matrix pseudo_inverse(const Matrix& a);

}  // namespace myelo
