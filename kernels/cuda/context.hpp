// Owns the CUDA resources of one GPU: streams, library handles and pinned host memory.
#pragma once

#include <cublas_v2.h>
#include <cuda_runtime.h>
#include <cufft.h>
#include <cusolverDn.h>

#include <array>
#include <map>

#include "kernels/device.hpp"

namespace myelo::cuda {

// If `status` is a failure, each overload throws OutOfMemory or a DeviceError whose message contains `what`.
void check(cudaError_t status, const char* what);
void check(cublasStatus_t status, const char* what);
void check(cusolverStatus_t status, const char* what);
void check(cufftResult status, const char* what);

// Owns a handle that `Destroy` releases.
template <class Handle, auto Destroy>
class Owned {
 public:
  Owned() = default;
  Owned(const Owned&) = delete;
  Owned& operator=(const Owned&) = delete;
  ~Owned() {
    if (made_) Destroy(handle_);
  }

  // create(&handle, args...) must return a status.
  template <class Create, class... Args>
  void make(const char* what, Create create, Args... args) {
    check(create(&handle_, args...), what);
    made_ = true;
  }
  bool made() const { return made_; }
  operator Handle() const { return handle_; }

 private:
  Handle handle_{};
  bool made_ = false;
};

using Event = Owned<cudaEvent_t, cudaEventDestroy>;

// A buffer of pinned host memory. The event `drained` completes when its content has been copied to the GPU,
// and the buffer may then be refilled.
struct Pinned {
  Owned<void*, cudaFreeHost> memory;
  Event drained;

  void make(Index bytes);
  std::byte* bytes() const { return static_cast<std::byte*>(static_cast<void*>(memory)); }
};

// The host and device buffers for one block of a file that is being decoded. The event `decoded` completes
// when the kernel has finished reading the device buffer.
struct ReadSlot {
  Pinned host;
  Owned<void*, cudaFree> device;
  Event decoded;
};

struct Context {
  static constexpr Index staging_bytes = Index{2} << 20;
  static constexpr Index slot_bytes = Index{4} << 20;

  explicit Context(int gpu);
  Context(const Context&) = delete;
  Context& operator=(const Context&) = delete;
  ~Context();

  // Copies to the GPU through pinned staging buffers, so the caller may reuse `from` on return. It waits for
  // the GPU only when both staging buffers are full.
  void upload(Rows<const std::byte> from, Rows<std::byte> to);
  void copy(Rows<const std::byte> from, Rows<std::byte> to, cudaMemcpyKind kind) const;
  // Waits for the stream, and throws if a solver has failed since the last wait.
  void wait();

  int index;
  std::string name;
  Owned<cudaStream_t, cudaStreamDestroy> stream;       // all computing, in call order
  Owned<cudaStream_t, cudaStreamDestroy> read_stream;  // uploads of file blocks, concurrent with `stream`
  Owned<cublasHandle_t, cublasDestroy_v2> blas;
  Owned<cusolverDnHandle_t, cusolverDnDestroy> solver;
  Owned<cusolverDnParams_t, cusolverDnDestroyParams> solver_settings;
  cudaMemPool_t pool = nullptr;
  std::map<std::pair<Index, Index>, Owned<cufftHandle, cufftDestroy>> fft_plans;  // by length and batch

  std::array<ReadSlot, 4> slots;
  Index blocks_read = 0;

  // An int in device memory that is set to eigen_failed or cholesky_failed when a solver fails. wait() reads
  // it, so checking a solver needs no extra synchronisation.
  Owned<void*, cudaFree> failure;
  bool failure_possible = false;
  std::vector<std::vector<std::byte>> host_workspaces;  // in use by solvers until the next wait

 private:
  std::array<Pinned, 2> staging_;
  std::size_t staging_half_ = 0;
  Index staging_used_ = 0;
};

inline constexpr int eigen_failed = 1;
inline constexpr int cholesky_failed = 2;

}  // namespace myelo::cuda
