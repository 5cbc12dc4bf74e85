// Batched linear algebra through cuBLAS and cuSOLVER. These libraries are column-major, so they see our
// row-major matrices transposed.
#include "kernels/cuda/launch.cuh"

namespace myelo::cuda {
namespace {

// The most n x n matrices to pass to a solver in one call. cuSOLVER's batched eigensolver is reported to fail
// near 32,000 matrices, and to count bytes in an int.
Index solver_batch(Index n) { return greater(1, lesser(16'000, INT32_MAX / (8 * n * n))); }

int as_int(Index value) {
  if (value > INT32_MAX) throw DeviceError("a matrix has more than 2^31 columns; lower --rate");
  return static_cast<int>(value);
}

// cuBLAS sees every matrix transposed, so this computes c' = op(b)' * op(a)'.
template <class T, class Gemm>
void multiply_with(const Context& context, Gemm gemm, Stack<const T> a, Stack<const T> b, Stack<T> c,
                   Product product) {
  constexpr Index most = 65'535;
  const auto alpha = static_cast<T>(product.alpha);
  const auto beta = static_cast<T>(product.beta);
  for (Index first = 0; first < c.count; first += most) {
    check(gemm(context.blas, product.transpose_b ? CUBLAS_OP_T : CUBLAS_OP_N,
               product.transpose_a ? CUBLAS_OP_T : CUBLAS_OP_N, as_int(c.cols), as_int(c.rows),
               as_int(product.transpose_a ? a.rows : a.cols), &alpha, b[first].data, as_int(b.stride),
               b.step(), a[first].data, as_int(a.stride), a.step(), &beta, c[first].data, as_int(c.stride),
               c.step(), as_int(lesser(most, c.count - first))),
          "a matrix product");
  }
}

// Sets *failure to `code` if a solver reported an error in `infos`, or if one of `values` (which may be
// empty) is not finite. Several threads may write at once, but they all write the same value.
__global__ void note_failures(const int* infos, Index count, Rows<const double> values, int code,
                              int* failure) {
  each_element(1, count, [&](Index /*only*/, Index i) {
    bool failed = infos[i] != 0;
    for (Index k = 0; k < values.cols; ++k) failed = failed || 0 * values[i][k] != 0;  // not finite
    if (failed) *failure = code;
  });
}

void check_infos(Context& context, const Buffer<int>& infos, Rows<const double> values, int code) {
  const Index count = infos.rows().cols;
  context.failure_possible = true;
  launch(context, "note_failures", note_failures, element_items(1, count), infos.data(), count, values, code,
         static_cast<int*>(static_cast<void*>(context.failure)));
}

__global__ void scale_vectors(Stack<double> vectors, Rows<const double> values, double tolerance) {
  each_warp(vectors.count, vectors.rows, [&](Index i, Index k) {
    const double value = values[i][k];
    const double scale = value > 0 && value > tolerance * values[i][values.cols - 1] ? 1 / sqrt(value) : 0;
    for (Index j = lane(); j < vectors.cols; j += warp_size) vectors[i][k][j] *= scale;
  });
}

__global__ void point_at(Stack<double> matrices, double** pointers) {
  each_element(1, matrices.count, [&](Index /*only*/, Index i) { pointers[i] = matrices[i].data; });
}

}  // namespace

void CudaDevice::multiply(Stack<const double> a, Stack<const double> b, Stack<double> c, Product product) {
  if (contract::multiply(a, b, c, product)) multiply_with(use(), cublasDgemmStridedBatched, a, b, c, product);
}

void CudaDevice::multiply(Stack<const float> a, Stack<const float> b, Stack<float> c, Product product) {
  if (contract::multiply(a, b, c, product)) multiply_with(use(), cublasSgemmStridedBatched, a, b, c, product);
}

void CudaDevice::eigen_symmetric(Stack<double> matrices, Rows<double> values) {
  if (!contract::eigen_pairs(matrices, values)) return;
  Context& context = use();
  const Index n = matrices.rows;
  const Buffer<int> infos(*this, 1, matrices.count);
  for (Index first = 0; first < matrices.count; first += solver_batch(n)) {
    const Index count = lesser(solver_batch(n), matrices.count - first);
    std::size_t device_bytes = 0;
    std::size_t host_bytes = 0;
    check(cusolverDnXsyevBatched_bufferSize(context.solver, context.solver_settings, CUSOLVER_EIG_MODE_VECTOR,
                                            CUBLAS_FILL_MODE_LOWER, n, CUDA_R_64F, matrices[first].data, n,
                                            CUDA_R_64F, values[first], CUDA_R_64F, &device_bytes, &host_bytes,
                                            count),
          "an eigendecomposition");
    const Buffer<std::byte> workspace(*this, 1, static_cast<Index>(device_bytes));
    check(cusolverDnXsyevBatched(context.solver, context.solver_settings, CUSOLVER_EIG_MODE_VECTOR,
                                 CUBLAS_FILL_MODE_LOWER, n, CUDA_R_64F, matrices[first].data, n, CUDA_R_64F,
                                 values[first], CUDA_R_64F, workspace.data(), device_bytes,
                                 context.host_workspaces.emplace_back(host_bytes).data(), host_bytes,
                                 infos.data() + first, count),
          "an eigendecomposition");
  }
  check_infos(context, infos, values, eigen_failed);
}

void CudaDevice::whiten(Stack<double> vectors, Rows<const double> values, double tolerance) {
  if (contract::eigen_pairs(vectors, values))
    launch(use(), "scale_vectors", scale_vectors, warp_items(vectors.count * vectors.rows), vectors, values,
           tolerance);
}

// Uses two triangular solves, because cuSOLVER's potrsBatched takes only one right-hand side.
void CudaDevice::solve_cholesky(Stack<double> matrices, Stack<double> sides) {
  if (!contract::solve_cholesky(matrices, sides)) return;
  Context& context = use();
  const int n = as_int(matrices.rows);
  const Buffer<int> infos(*this, 1, matrices.count);
  const Buffer<double*> pointers(*this, 2, matrices.count);
  launch(context, "point_at", point_at, element_items(1, matrices.count), matrices, pointers.rows()[0]);
  launch(context, "point_at", point_at, element_items(1, matrices.count), sides, pointers.rows()[1]);
  const double one = 1;
  for (Index first = 0; first < matrices.count; first += solver_batch(n)) {
    const int count = as_int(lesser(solver_batch(n), matrices.count - first));
    double** factors = pointers.rows()[0] + first;
    check(cusolverDnDpotrfBatched(context.solver, CUBLAS_FILL_MODE_LOWER, n, factors, as_int(matrices.stride),
                                  infos.data() + first, count),
          "a Cholesky factorisation");
    for (const cublasOperation_t operation : {CUBLAS_OP_N, CUBLAS_OP_T}) {
      check(cublasDtrsmBatched(context.blas, CUBLAS_SIDE_LEFT, CUBLAS_FILL_MODE_LOWER, operation,
                               CUBLAS_DIAG_NON_UNIT, n, as_int(sides.rows), &one, factors,
                               as_int(matrices.stride), pointers.rows()[1] + first, as_int(sides.stride),
                               count),
            "a triangular solve");
    }
  }
  check_infos(context, infos, {}, cholesky_failed);
}

}  // namespace myelo::cuda
