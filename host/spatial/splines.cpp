#include "host/spatial/splines.hpp"

#include <algorithm>
#include <numbers>

namespace myelo {
namespace {

// MNE-Python's constants.
constexpr int legendre_terms = 50;
constexpr int stiffness = 4;
constexpr double smoothing = 1e-5;

double spline_kernel(const Position& a, const Position& b) {
  static const auto factors = [] {
    std::array<double, legendre_terms + 1> all{};
    for (int n = 1; n <= legendre_terms; ++n)
      all[n] = (2 * n + 1) / (std::pow(n * (n + 1), stiffness) * 4 * std::numbers::pi);
    return all;
  }();
  const double cosine = a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
  double sum = 0;
  double previous = 1;
  double legendre = cosine;
  for (int n = 1; n <= legendre_terms; ++n) {
    sum += factors[n] * legendre;
    const double next = ((2 * n + 1) * cosine * legendre - n * previous) / (n + 1);
    previous = legendre;
    legendre = next;
  }
  return sum;
}

// The spline kernel between each pair of positions, with a last column of ones for the constant term.
Matrix kernel_matrix(const std::vector<Position>& rows, const std::vector<Position>& cols) {
  Matrix matrix(size_of(rows), size_of(cols) + 1, 1);
  for (Index i = 0; i < matrix.rows; ++i) {
    for (Index j = 0; j < size_of(cols); ++j) matrix[i][j] = spline_kernel(rows[i], cols[j]);
  }
  return matrix;
}

}  // namespace

Matrix spline_weights(const std::vector<Position>& from, const std::vector<Position>& to) {
  const Index count = size_of(from);
  Matrix system = kernel_matrix(from, from);
  system.append_row(std::vector<double>(count + 1, 1));
  system[count][count] = 0;
  Matrix voltages(count + 1, count);
  for (Index i = 0; i < count; ++i) {
    system[i][i] += smoothing;
    voltages[i][i] = 1;
  }
  return kernel_matrix(to, from) * least_squares(system, voltages);
}

Matrix thin_plate_weights(const std::vector<PlanePoint>& from, const std::vector<PlanePoint>& to) {
  double size = 1e-12;
  for (const PlanePoint& at : from) size = std::max(size, std::hypot(at[0] - from[0][0], at[1] - from[0][1]));
  const auto terms_at = [&](const std::vector<PlanePoint>& places) {
    Matrix terms;
    for (const PlanePoint& at : places) {
      std::vector<double> row{1, (at[0] - from[0][0]) / size, (at[1] - from[0][1]) / size};
      for (const PlanePoint& point : from) {
        const double square = (std::pow(at[0] - point[0], 2) + std::pow(at[1] - point[1], 2)) / (size * size);
        row.push_back(square > 0 ? square * std::log(square) : 0);
      }
      terms.append_row(row);
    }
    return terms;
  };
  Matrix system = terms_at(from);
  const Index count = size_of(from);
  // Side conditions: the kernel weights must be orthogonal to the three linear terms 1, x and y.
  for (Index k = 0; k < 3; ++k) {
    std::vector<double> row(3);
    for (Index i = 0; i < count; ++i) row.push_back(system[i][k]);
    system.append_row(row);
  }
  return terms_at(to) * least_squares(system, Matrix::identity(count + 3).column_range({0, count}));
}

}  // namespace myelo
