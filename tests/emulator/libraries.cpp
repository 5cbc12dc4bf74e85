// Emulates the cuBLAS, cuSOLVER and cuFFT calls that myelo uses. Each checks its documented preconditions and
// queues its work on the handle's stream. Where the documentation leaves a result open, such as the sign of
// an eigenvector, the emulation varies or spoils it on purpose, so that code which relies on it fails.
#include <cublas_v2.h>
#include <cufft.h>
#include <cusolverDn.h>

#include <cmath>
#include <vector>

#include "kernels/checks/reference.hpp"
#include "tests/emulator/machine.hpp"

using namespace emulator;
using myelo::Index;

// NOLINTBEGIN(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)
struct cublasContext {
  cudaStream_t stream = nullptr;
};
struct cusolverDnContext {
  cudaStream_t stream = nullptr;
};
struct cusolverDnParams {};

namespace {

using Guard = std::lock_guard<std::recursive_mutex>;
constexpr std::size_t host_workspace_bytes = 64;

struct FftPlan {
  int length;
  int batch;
  cudaStream_t stream;
};
std::map<cufftHandle, FftPlan> fft_plans;

// A column-major batch as the row-major stack of its transposes.
template <class T>
myelo::Stack<T> transposed(T* data, Index rows, Index cols, Index leading, Index stride, Index count) {
  return {data, count, cols, rows, leading, stride};
}

template <class T>
bool valid(myelo::Stack<T> s, int device) {
  return s.stride >= std::max<Index>(1, s.cols) &&
         on_device(s.data, sizeof(T) * ((s.count - 1) * s.matrix_stride + (s.rows - 1) * s.stride + s.cols),
                   device);
}

template <class T>
cublasStatus_t gemm(cublasHandle_t handle, cublasOperation_t op_a, cublasOperation_t op_b, int m, int n,
                    int k, T alpha, const T* a, int lda, Index stride_a, const T* b, int ldb, Index stride_b,
                    T beta, T* c, int ldc, Index stride_c, int count) {
  const Guard guard(machine().mutex);
  const bool plain_a = op_a == CUBLAS_OP_N;
  const bool plain_b = op_b == CUBLAS_OP_N;
  const auto left = transposed(a, plain_a ? m : k, plain_a ? k : m, lda, stride_a, count);
  const auto right = transposed(b, plain_b ? k : n, plain_b ? n : k, ldb, stride_b, count);
  const auto out = transposed(c, m, n, ldc, stride_c, count);
  if (!usable(handle->stream))
    return refuse(CUBLAS_STATUS_EXECUTION_FAILED, "gemm: the handle has no stream of this GPU");
  if (!valid(left, current_device) || !valid(right, current_device) || !valid(out, current_device) ||
      (count > 1 && stride_c < Index{n - 1} * ldc + m)) {
    return refuse(CUBLAS_STATUS_INVALID_VALUE, "gemm: a bad leading dimension, stride or pointer");
  }
  const double scale = machine().settings.wrong_products != 0 ? 1.01 : 1;
  enqueue(handle->stream, [=] {
    myelo::ReferenceDevice().multiply(right, left, out, {!plain_b, !plain_a, scale * alpha, beta});
  });
  return CUBLAS_STATUS_SUCCESS;
}

// Cholesky factorisation in place, column-major. Returns the order of the first leading minor that is not
// positive definite, or 0 on success.
int factorise(double* a, Index n, Index lda) {
  for (Index j = 0; j < n; ++j) {
    for (Index i = j; i < n; ++i) {
      double sum = a[j * lda + i];
      for (Index k = 0; k < j; ++k) sum -= a[k * lda + i] * a[k * lda + j];
      if (i == j && !(sum > 0)) return static_cast<int>(j + 1);
      a[j * lda + i] = i == j ? std::sqrt(sum) : sum / a[j * lda + j];
      if (i > j) a[i * lda + j] = NAN;  // the other triangle is destroyed
    }
  }
  return 0;
}

// Solves l * y = alpha * x, or l' * y = alpha * x with `transpose`, and overwrites x with y. `l` is lower
// triangular and column-major.
void substitute(const double* l, Index n, Index lda, bool transpose, double alpha, double* x) {
  for (Index step = 0; step < n; ++step) {
    const Index i = transpose ? n - 1 - step : step;
    double sum = alpha * x[i];
    for (Index k = transpose ? i + 1 : 0; k < (transpose ? n : i); ++k)
      sum -= (transpose ? l[i * lda + k] : l[k * lda + i]) * x[k];
    x[i] = sum / l[i * lda + i];
  }
}

// The eigendecomposition of matrix `number` of a batch. Returns cuSOLVER's `info`, which is 0 on success.
int decompose(myelo::Rows<double> a, double* values, Index number) {
  for (Index at = 0; at < a.rows * a.cols; ++at) {
    if (at % a.cols < at / a.cols) a.data[at] = a[at % a.cols][at / a.cols];  // only one triangle is read
    if (!std::isfinite(a.data[at])) return 1;
  }
  myelo::ReferenceDevice().eigen_symmetric(as_stack(a), {values, 1, a.rows, a.rows});
  for (Index at = 0; at < a.rows * a.cols; ++at)
    a.data[at] *= (at / a.cols + number) % 3 == 0 ? -1 : 1;  // cuSOLVER does not promise any sign
  return 0;
}

}  // namespace

cublasStatus_t cublasCreate_v2(cublasHandle_t* handle) {
  *handle = new cublasContext;
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDestroy_v2(cublasHandle_t handle) {
  delete handle;
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasSetStream_v2(cublasHandle_t handle, cudaStream_t stream) {
  handle->stream = stream;
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasSgemmStridedBatched(cublasHandle_t handle, cublasOperation_t op_a,
                                         cublasOperation_t op_b, int m, int n, int k, const float* alpha,
                                         const float* a, int lda, long long stride_a, const float* b, int ldb,
                                         long long stride_b, const float* beta, float* c, int ldc,
                                         long long stride_c, int count) {
  return gemm(handle, op_a, op_b, m, n, k, *alpha, a, lda, stride_a, b, ldb, stride_b, *beta, c, ldc,
              stride_c, count);
}

cublasStatus_t cublasDgemmStridedBatched(cublasHandle_t handle, cublasOperation_t op_a,
                                         cublasOperation_t op_b, int m, int n, int k, const double* alpha,
                                         const double* a, int lda, long long stride_a, const double* b,
                                         int ldb, long long stride_b, const double* beta, double* c, int ldc,
                                         long long stride_c, int count) {
  return gemm(handle, op_a, op_b, m, n, k, *alpha, a, lda, stride_a, b, ldb, stride_b, *beta, c, ldc,
              stride_c, count);
}

cublasStatus_t cublasDtrsmBatched(cublasHandle_t handle, cublasSideMode_t side, cublasFillMode_t triangle,
                                  cublasOperation_t op, cublasDiagType_t diagonal, int m, int n,
                                  const double* alpha, const double* const* a, int lda, double* const* b,
                                  int ldb, int count) {
  const Guard guard(machine().mutex);
  if (side != CUBLAS_SIDE_LEFT || triangle != CUBLAS_FILL_MODE_LOWER || diagonal != CUBLAS_DIAG_NON_UNIT)
    return refuse(CUBLAS_STATUS_NOT_SUPPORTED, "trsm: a form that is not emulated");
  const std::size_t bytes = count * sizeof(double*);
  if (!usable(handle->stream) || lda < m || ldb < m || !on_device(a, bytes, current_device) ||
      !on_device(b, bytes, current_device)) {
    return refuse(CUBLAS_STATUS_INVALID_VALUE,
                  "trsm: a bad leading dimension or stream, or pointer arrays that are not on the device");
  }
  enqueue(handle->stream, [=, scale = *alpha] {
    for (Index at = 0; at < Index{count} * n; ++at)
      substitute(a[at / n], m, lda, op != CUBLAS_OP_N, scale, b[at / n] + at % n * ldb);
  });
  return CUBLAS_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnCreate(cusolverDnHandle_t* handle) {
  *handle = new cusolverDnContext;
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnDestroy(cusolverDnHandle_t handle) {
  delete handle;
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnSetStream(cusolverDnHandle_t handle, cudaStream_t stream) {
  handle->stream = stream;
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnCreateParams(cusolverDnParams_t* settings) {
  *settings = new cusolverDnParams;
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnDestroyParams(cusolverDnParams_t settings) {
  delete settings;
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnXsyevBatched_bufferSize(cusolverDnHandle_t /*handle*/,
                                                   cusolverDnParams_t /*settings*/, cusolverEigMode_t job,
                                                   cublasFillMode_t triangle, int64_t n, cudaDataType type_a,
                                                   const void* /*a*/, int64_t lda, cudaDataType type_w,
                                                   const void* /*w*/, cudaDataType compute,
                                                   size_t* device_bytes, size_t* host_bytes, int64_t count) {
  const bool doubles = type_a == CUDA_R_64F && type_w == CUDA_R_64F && compute == CUDA_R_64F;
  if (!doubles || job != CUSOLVER_EIG_MODE_VECTOR || triangle != CUBLAS_FILL_MODE_LOWER || lda > n)
    return refuse(CUSOLVER_STATUS_NOT_SUPPORTED, "syev: a form that is not emulated");
  if (lda < n || n * lda * count > INT32_MAX || count > 32'000)
    return refuse(CUSOLVER_STATUS_INVALID_VALUE, "syev: a bad leading dimension, or too large a batch");
  *device_bytes = sizeof(double) * n * n * count;
  *host_bytes = host_workspace_bytes;
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnXsyevBatched(cusolverDnHandle_t handle, cusolverDnParams_t settings,
                                        cusolverEigMode_t job, cublasFillMode_t triangle, int64_t n,
                                        cudaDataType type_a, void* a, int64_t lda, cudaDataType type_w,
                                        void* w, cudaDataType compute, void* device_work, size_t device_bytes,
                                        void* host_work, size_t host_bytes, int* infos, int64_t count) {
  const Guard guard(machine().mutex);
  size_t device_needed = 0;
  size_t host_needed = 0;
  const cusolverStatus_t status =
      cusolverDnXsyevBatched_bufferSize(handle, settings, job, triangle, n, type_a, a, lda, type_w, w,
                                        compute, &device_needed, &host_needed, count);
  if (status != CUSOLVER_STATUS_SUCCESS) return status;
  const auto matrices = transposed(static_cast<double*>(a), n, n, lda, n * lda, count);
  const bool workspaces = device_bytes >= device_needed &&
                          on_device(device_work, device_bytes, current_device) && host_work != nullptr &&
                          host_bytes >= host_needed;
  if (!usable(handle->stream) || !workspaces || !valid(matrices, current_device) ||
      !on_device(w, sizeof(double) * n * count, current_device) ||
      !on_device(infos, sizeof(int) * count, current_device)) {
    return refuse(CUSOLVER_STATUS_INVALID_VALUE,
                  "syev: a bad stream, workspace or array, or not one info for each matrix");
  }
  enqueue(handle->stream, [=] {
    for (Index i = 0; i < count; ++i) infos[i] = decompose(matrices[i], static_cast<double*>(w) + i * n, i);
  });
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnDpotrfBatched(cusolverDnHandle_t handle, cublasFillMode_t triangle, int n,
                                         double** a, int lda, int* infos, int count) {
  const Guard guard(machine().mutex);
  if (triangle != CUBLAS_FILL_MODE_LOWER)
    return refuse(CUSOLVER_STATUS_NOT_SUPPORTED, "potrf: a form that is not emulated");
  if (!usable(handle->stream) || lda < n || !on_device(a, count * sizeof(double*), current_device) ||
      !on_device(infos, count * sizeof(int), current_device)) {
    return refuse(CUSOLVER_STATUS_INVALID_VALUE, "potrf: a bad leading dimension, stream or array");
  }
  enqueue(handle->stream, [=] {
    for (int i = 0; i < count; ++i) infos[i] = factorise(a[i], n, lda);
  });
  return CUSOLVER_STATUS_SUCCESS;
}

cufftResult cufftPlanMany(cufftHandle* plan, int rank, int* n, int* in_embed, int /*in_stride*/,
                          int /*in_distance*/, int* out_embed, int /*out_stride*/, int /*out_distance*/,
                          cufftType type, int batch) {
  const Guard guard(machine().mutex);
  if (rank != 1 || in_embed != nullptr || out_embed != nullptr || type != CUFFT_R2C)
    return refuse(CUFFT_NOT_IMPLEMENTED, "fft: a form that is not emulated");
  if (*n < 1 || batch < 1 || Index{*n} * batch > INT32_MAX)
    return refuse(CUFFT_INVALID_SIZE, "fft: a bad size");
  *plan = static_cast<cufftHandle>(++machine().counters["FFT plans"]);
  fft_plans[*plan] = {*n, batch, nullptr};
  return CUFFT_SUCCESS;
}

cufftResult cufftSetStream(cufftHandle plan, cudaStream_t stream) {
  const Guard guard(machine().mutex);
  fft_plans.at(plan).stream = stream;
  return CUFFT_SUCCESS;
}

cufftResult cufftDestroy(cufftHandle plan) {
  const Guard guard(machine().mutex);
  return fft_plans.erase(plan) == 1 ? CUFFT_SUCCESS : CUFFT_INVALID_PLAN;
}

cufftResult cufftExecR2C(cufftHandle handle, cufftReal* in, cufftComplex* out) {
  const Guard guard(machine().mutex);
  const FftPlan plan = fft_plans.at(handle);
  const myelo::Rows<const float> from{in, plan.batch, plan.length, plan.length};
  const myelo::Rows<float> to{&out->x, plan.batch, Index{2} * (plan.length / 2 + 1),
                              Index{2} * (plan.length / 2 + 1)};
  const bool aligned =
      (reinterpret_cast<std::uintptr_t>(in) | reinterpret_cast<std::uintptr_t>(out)) % sizeof(cufftComplex) ==
      0;
  if (!usable(plan.stream) || !aligned || !valid(as_stack(from), current_device) ||
      !valid(as_stack(to), current_device)) {
    return refuse(CUFFT_INVALID_VALUE, "fft: a bad stream, or arrays that are misaligned or too short");
  }
  enqueue(plan.stream, [=] { myelo::ReferenceDevice().real_fft(from, to); });
  return CUFFT_SUCCESS;
}
// NOLINTEND(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)
