#include "host/support/matrix.hpp"

#include <Eigen/Core>
#include <Eigen/QR>

namespace myelo {
namespace {

using Dense = Eigen::MatrixXd;

// Eigen stores matrices column by column, so it sees our row-major data as the transpose.
Eigen::Map<const Dense> transposed_view(const Matrix& matrix) {
  return {matrix.values.data(), matrix.cols, matrix.rows};
}

Matrix from_transposed(const Dense& dense) {
  return {dense.cols(), dense.rows(), std::vector<double>(dense.data(), dense.data() + dense.size())};
}

}  // namespace

Matrix Matrix::identity(Index size) {
  Matrix result(size, size);
  for (Index i = 0; i < size; ++i) result[i][i] = 1;
  return result;
}

std::vector<double> Matrix::column(Index index) const {
  std::vector<double> items(rows);
  for (Index i = 0; i < rows; ++i) items[i] = (*this)[i][index];
  return items;
}

void Matrix::append_row(std::span<const double> items) {
  cols = size_of(items);
  values.insert(values.end(), items.begin(), items.end());
  ++rows;
}

Matrix Matrix::picked_rows(const std::vector<Index>& picks) const {
  Matrix result(0, cols);
  for (const Index pick : picks) result.append_row(row(pick));
  return result;
}

Matrix Matrix::column_range(Range range) const {
  Matrix result(0, range.size());
  for (Index i = 0; i < rows; ++i) result.append_row({(*this)[i] + range.first, (*this)[i] + range.end});
  return result;
}

Matrix Matrix::transposed() const { return from_transposed(transposed_view(*this).transpose()); }

Matrix& Matrix::add(const Matrix& other, double factor) {
  for (std::size_t i = 0; i < values.size(); ++i) values[i] += factor * other.values[i];
  return *this;
}

Matrix& Matrix::scale(double factor) {
  for (double& value : values) value *= factor;
  return *this;
}

Matrix operator*(const Matrix& a, const Matrix& b) {
  return from_transposed(transposed_view(b) * transposed_view(a));
}

double inner(const Matrix& a, const Matrix& b) {
  return transposed_view(a).cwiseProduct(transposed_view(b)).sum();
}

double log_abs_determinant(const Matrix& square) {
  return Eigen::ColPivHouseholderQR<Dense>(transposed_view(square)).logAbsDeterminant();
}

Matrix least_squares(const Matrix& a, const Matrix& b) {
  const Eigen::CompleteOrthogonalDecomposition<Dense> parts{Dense(transposed_view(a).transpose())};
  const Dense solution = parts.solve(Dense(transposed_view(b).transpose()));
  return from_transposed(solution.transpose());
}

Matrix pseudo_inverse(const Matrix& a) { return least_squares(a, Matrix::identity(a.rows)); }

}  // namespace myelo
