#include "kernels/cuda/context.hpp"

#include <cstring>

namespace myelo::cuda {
namespace {

[[noreturn]] void refuse(bool out_of_memory, const char* what, const std::string& cause) {
  if (out_of_memory)
    throw OutOfMemory(std::string("the GPU ran out of memory in ") + what +
                      "; free it of other work, lower --rate, or use --device cpu");
  throw DeviceError(std::string("CUDA failed in ") + what + ": " + cause +
                    "; run `myelo selftest`, or use --device cpu");
}

}  // namespace

void check(cudaError_t status, const char* what) {
  if (status == cudaSuccess) return;
  cudaGetLastError();  // clears the error, or the check after the next launch would report it again
  refuse(status == cudaErrorMemoryAllocation, what, cudaGetErrorString(status));
}

void check(cublasStatus_t status, const char* what) {
  if (status != CUBLAS_STATUS_SUCCESS)
    refuse(status == CUBLAS_STATUS_ALLOC_FAILED, what, "cuBLAS status " + std::to_string(status));
}

void check(cusolverStatus_t status, const char* what) {
  if (status != CUSOLVER_STATUS_SUCCESS)
    refuse(status == CUSOLVER_STATUS_ALLOC_FAILED, what, "cuSOLVER status " + std::to_string(status));
}

void check(cufftResult status, const char* what) {
  if (status != CUFFT_SUCCESS)
    refuse(status == CUFFT_ALLOC_FAILED, what, "cuFFT status " + std::to_string(status));
}

void Pinned::make(Index bytes) {
  memory.make("pinning memory", [&](void** out) { return cudaHostAlloc(out, bytes, cudaHostAllocDefault); });
  drained.make("creating an event", cudaEventCreateWithFlags, cudaEventDisableTiming);
}

Context::Context(int gpu) : index(gpu) {
  check(cudaSetDevice(index), "choosing the GPU");
  cudaDeviceProp properties{};
  check(cudaGetDeviceProperties(&properties, index), "querying the GPU");
  name = "cuda:" + std::to_string(index) + " (" + properties.name + ")";
  if (properties.memoryPoolsSupported == 0)
    throw DeviceError(name + " has no memory pools; update the NVIDIA driver");
  // By default the pool would hand its memory back at every wait.
  std::uint64_t keep_all = UINT64_MAX;
  check(cudaDeviceGetDefaultMemPool(&pool, index), "finding the memory pool");
  check(cudaMemPoolSetAttribute(pool, cudaMemPoolAttrReleaseThreshold, &keep_all),
        "setting up the memory pool");

  stream.make("creating a stream", cudaStreamCreateWithFlags, cudaStreamNonBlocking);
  read_stream.make("creating a stream", cudaStreamCreateWithFlags, cudaStreamNonBlocking);
  blas.make("starting cuBLAS", cublasCreate_v2);
  check(cublasSetStream(blas, stream), "starting cuBLAS");
  solver.make("starting cuSOLVER", cusolverDnCreate);
  check(cusolverDnSetStream(solver, stream), "starting cuSOLVER");
  solver_settings.make("starting cuSOLVER", cusolverDnCreateParams);

  for (Pinned& half : staging_) half.make(staging_bytes);
  for (ReadSlot& slot : slots) {
    slot.host.make(slot_bytes);
    slot.device.make("allocating", [](void** out) { return cudaMalloc(out, slot_bytes); });
    slot.decoded.make("creating an event", cudaEventCreateWithFlags, cudaEventDisableTiming);
  }
  failure.make("allocating", [](void** out) { return cudaMalloc(out, sizeof(int)); });
  check(cudaMemsetAsync(failure, 0, sizeof(int), stream), "clearing a flag");
}

Context::~Context() {
  cudaSetDevice(index);
  cudaStreamSynchronize(read_stream);
  cudaStreamSynchronize(stream);
}

void Context::copy(Rows<const std::byte> from, Rows<std::byte> to, cudaMemcpyKind kind) const {
  if (from.rows == 1 || (from.stride == from.cols && to.stride == to.cols)) {
    check(cudaMemcpyAsync(to.data, from.data, from.rows * from.cols, kind, stream), "copying");
  } else if (greater(from.stride, to.stride) <= INT32_MAX) {  // the largest pitch that cudaMemcpy2D accepts
    check(cudaMemcpy2DAsync(to.data, to.stride, from.data, from.stride, from.cols, from.rows, kind, stream),
          "copying");
  } else {
    for (Index row = 0; row < from.rows; ++row) copy(from.row_range(row, 1), to.row_range(row, 1), kind);
  }
}

void Context::upload(Rows<const std::byte> from, Rows<std::byte> to) {
  const Index width = lesser(from.cols, staging_bytes);
  const Index height = staging_bytes / width;
  for (Index row = 0; row < from.rows; row += height) {
    for (Index col = 0; col < from.cols; col += width) {
      const Index rows = lesser(height, from.rows - row);
      const Index cols = lesser(width, from.cols - col);
      if (staging_used_ + rows * cols > staging_bytes) {
        check(cudaEventRecord(staging_[staging_half_].drained, stream), "uploading");
        staging_half_ = 1 - staging_half_;
        staging_used_ = 0;
        check(cudaEventSynchronize(staging_[staging_half_].drained), "uploading");
      }
      const Rows<std::byte> packed{staging_[staging_half_].bytes() + staging_used_, rows, cols, cols};
      for (Index r = 0; r < rows; ++r) std::memcpy(packed[r], from[row + r] + col, cols);
      staging_used_ += ceil_div(rows * cols, 16) * 16;
      copy(packed, to.row_range(row, rows).col_range(col, cols), cudaMemcpyHostToDevice);
    }
  }
}

void Context::wait() {
  int failed = 0;
  cudaError_t queued = cudaSuccess;
  if (std::exchange(failure_possible, false)) {
    queued = cudaMemcpyAsync(&failed, failure, sizeof failed, cudaMemcpyDeviceToHost, stream);
    if (queued == cudaSuccess) queued = cudaMemsetAsync(failure, 0, sizeof failed, stream);
  }
  check(cudaStreamSynchronize(stream), "a kernel");
  check(queued, "reading a solver's status");
  host_workspaces.clear();
  if ((failed & eigen_failed) != 0) throw DeviceError("an eigendecomposition did not converge");
  if ((failed & cholesky_failed) != 0) throw DeviceError("a matrix is not positive definite");
}

}  // namespace myelo::cuda
