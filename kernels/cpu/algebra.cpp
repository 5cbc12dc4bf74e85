// Batched linear algebra on the CPU, through OpenBLAS. Each parallel task makes one single-threaded call.
#include <cblas.h>

#include <algorithm>
#include <cmath>

#include "kernels/cpu/cpu_device.hpp"

// LAPACK routines, which OpenBLAS provides without a header. The unnamed last arguments are the lengths of
// the string arguments, which Fortran expects.
// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
void dsyevd_(const char* job, const char* triangle, const int* n, double* a, const int* lda, double* values,
             double* work, const int* work_size, int* integers, const int* integers_size, int* info,
             std::size_t, std::size_t);
void dposv_(const char* triangle, const int* n, const int* sides, double* a, const int* lda, double* b,
            const int* ldb, int* info, std::size_t);
}
// NOLINTEND(readability-identifier-naming)

namespace myelo {
namespace {

// Tiles have a fixed size, so that the order of a sum never depends on the thread count.
constexpr Index tile_rows = 256;
constexpr Index tile_cols = 8192;

int blas_int(Index value) {
  if (value > INT32_MAX) throw DeviceError("a matrix has more than 2^31 columns; lower --rate");
  return static_cast<int>(value);
}

Index tiles_of(Index rows, Index cols) { return ceil_div(rows, tile_rows) * ceil_div(cols, tile_cols); }

template <class T, class Gemm, class Gemv>
void multiply_tile(Gemm gemm, Gemv gemv, Rows<const T> a, Rows<const T> b, Rows<T> c, Product product,
                   Index tile) {
  const Index across = ceil_div(c.cols, tile_cols);
  const Index row = tile / across * tile_rows;
  const Index col = tile % across * tile_cols;
  if (c.rows == 1 && !product.transpose_a && !product.transpose_b) {  // gemm would copy all of b first
    const Index cols = lesser(tile_cols, c.cols - col);
    if (product.beta == 0) std::fill_n(c.data + col, cols, T{0});
    return gemv(CblasRowMajor, CblasTrans, blas_int(b.rows), blas_int(cols), static_cast<T>(product.alpha),
                b.data + col, blas_int(b.stride), a.data, 1, static_cast<T>(product.beta), c.data + col, 1);
  }
  gemm(CblasRowMajor, product.transpose_a ? CblasTrans : CblasNoTrans,
       product.transpose_b ? CblasTrans : CblasNoTrans, blas_int(lesser(tile_rows, c.rows - row)),
       blas_int(lesser(tile_cols, c.cols - col)), blas_int(product.transpose_a ? a.rows : a.cols),
       static_cast<T>(product.alpha), product.transpose_a ? a.data + row : a[row], blas_int(a.stride),
       product.transpose_b ? b[col] : b.data + col, blas_int(b.stride), static_cast<T>(product.beta),
       c[row] + col, blas_int(c.stride));
}

}  // namespace

void CpuDevice::multiply(Stack<const double> a, Stack<const double> b, Stack<double> c, Product product) {
  if (!contract::multiply(a, b, c, product)) return;
  parallel_rows(c.count, tiles_of(c.rows, c.cols), 1, [&](Index i, Range tile) {
    multiply_tile(cblas_dgemm, cblas_dgemv, a[i], b[i], c[i], product, tile.first);
  });
}

void CpuDevice::multiply(Stack<const float> a, Stack<const float> b, Stack<float> c, Product product) {
  if (!contract::multiply(a, b, c, product)) return;
  parallel_rows(c.count, tiles_of(c.rows, c.cols), 1, [&](Index i, Range tile) {
    multiply_tile(cblas_sgemm, cblas_sgemv, a[i], b[i], c[i], product, tile.first);
  });
}

void CpuDevice::eigen_symmetric(Stack<double> matrices, Rows<double> values) {
  if (!contract::eigen_pairs(matrices, values)) return;
  const int n = blas_int(matrices.rows);
  const int work_size = blas_int(1 + matrices.rows * (6 + 2 * matrices.rows));
  const int integers_size = 3 + 5 * n;
  parallel(matrices.count, [&](Index i) {
    std::vector<double> work(work_size);
    std::vector<int> integers(integers_size);
    int info = 0;
    dsyevd_("V", "L", &n, matrices[i].data, &n, values[i], work.data(), &work_size, integers.data(),
            &integers_size, &info, 1, 1);
    if (info != 0 || !std::all_of(values[i], values[i] + n, [](double v) { return std::isfinite(v); })) {
      throw DeviceError("an eigendecomposition did not converge");
    }
  });
}

void CpuDevice::whiten(Stack<double> vectors, Rows<const double> values, double tolerance) {
  if (!contract::eigen_pairs(vectors, values)) return;
  parallel(vectors.count, [&](Index i) {
    const double least = std::max(0.0, tolerance * values[i][values.cols - 1]);
    for (Index k = 0; k < vectors.rows; ++k) {
      const double scale = values[i][k] > least ? 1 / std::sqrt(values[i][k]) : 0;
      for (Index j = 0; j < vectors.cols; ++j) vectors[i][k][j] *= scale;
    }
  });
}

void CpuDevice::solve_cholesky(Stack<double> matrices, Stack<double> sides) {
  if (!contract::solve_cholesky(matrices, sides)) return;
  const int n = blas_int(matrices.rows);
  const int count = blas_int(sides.rows);
  const int lda = blas_int(matrices.stride);
  const int ldb = blas_int(sides.stride);
  parallel(matrices.count, [&](Index i) {
    int info = 0;
    dposv_("L", &n, &count, matrices[i].data, &lda, sides[i].data, &ldb, &info, 1);
    if (info != 0) throw DeviceError("a matrix is not positive definite");
  });
}

}  // namespace myelo
