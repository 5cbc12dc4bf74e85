// The implementation of Device for CUDA. Its operations are defined in the .cu files of this folder, grouped
// by subject.
#pragma once

#include "kernels/buffer.hpp"
#include "kernels/contracts.hpp"
#include "kernels/cuda/context.hpp"

namespace myelo::cuda {

class CudaDevice final : public Device {
 public:
  explicit CudaDevice(int gpu) : context_(gpu) {}

#include "kernels/overrides.inc"

 private:
  // The current GPU is a property of the calling thread, so each operation sets it.
  Context& use() {
    check(cudaSetDevice(context_.index), "choosing the GPU");
    return context_;
  }

  // Uploads a small host array. Device memory is freed in stream order, so the buffer may be destroyed as
  // soon as the kernels that use it are queued.
  template <class T>
  Buffer<T> staged(std::span<const T> values) {
    Buffer<T> buffer(*this, 1, size_of(values));
    myelo::transfer<T>(*this, Direction::upload, {values.data(), 1, size_of(values), size_of(values)},
                       buffer.rows());
    return buffer;
  }
  // A float32 copy without padding. On some GPUs, single precision is 64 times faster than double.
  Buffer<float> narrowed(Stack<const double> matrices);

  Context context_;
};

}  // namespace myelo::cuda
