// The CUDA device's memory management, and the entry point of libmyelo_cuda.so.
#include "kernels/cuda/cuda_device.hpp"

#include "kernels/cuda/module.hpp"

namespace myelo::cuda {
namespace {

int count_gpus() {
  int count = 0;  // cudaGetDeviceCount does not set it if there is no driver
  const cudaError_t status = cudaGetDeviceCount(&count);
  cudaGetLastError();
  if (status == cudaErrorInsufficientDriver || status == cudaErrorStubLibrary) {
    throw DeviceError("the NVIDIA driver is missing, or too old for CUDA " +
                      std::to_string(CUDART_VERSION / 1000) + "; install or update it");
  }
  if (status != cudaErrorNoDevice) check(status, "counting GPUs");
  if (count == 0)
    throw DeviceError(
        "the GPU is missing, though the driver is there; check nvidia-smi and CUDA_VISIBLE_DEVICES");
  return count;
}

std::unique_ptr<Device> open(int index) { return std::make_unique<CudaDevice>(index); }

}  // namespace

std::string CudaDevice::name() const { return context_.name; }

Index CudaDevice::free_bytes() {
  Context& context = use();
  try {
    context.wait();
  } catch (const DeviceError&) {  // left over from abandoned work; a lasting fault is reported again below
  }
  std::size_t free = 0;
  std::size_t total = 0;
  check(cudaMemPoolTrimTo(context.pool, 0), "trimming the memory pool");
  check(cudaMemGetInfo(&free, &total), "querying memory");
  return static_cast<Index>(free - free / 10);  // leaves a tenth for the workspaces of the CUDA libraries
}

Index CudaDevice::batch_rows(Index row_bytes) const {
  return greater(1, (Index{256} << 20) / greater(row_bytes, 1));
}

void* CudaDevice::allocate(Index bytes) {
  void* memory = nullptr;
  if (bytes > 0)
    check(cudaMallocAsync(&memory, bytes, static_cast<cudaStream_t>(use().stream)), "allocating");
  return memory;
}

void CudaDevice::release(void* memory) noexcept {
  if (memory != nullptr && cudaSetDevice(context_.index) == cudaSuccess)
    cudaFreeAsync(memory, context_.stream);
}

void CudaDevice::synchronize() { use().wait(); }

void CudaDevice::transfer(Direction direction, Rows<const std::byte> from, Rows<std::byte> to) {
  if (!contract::same_shape(from, to)) return;
  Context& context = use();
  if (direction == Direction::upload) return context.upload(from, to);
  context.copy(from, to, direction == Direction::within ? cudaMemcpyDeviceToDevice : cudaMemcpyDeviceToHost);
  if (direction == Direction::download) context.wait();
}

}  // namespace myelo::cuda

extern "C" __attribute__((visibility("default")))
const myelo::CudaModule myelo_cuda_module{MYELO_VERSION, myelo::cuda::count_gpus, myelo::cuda::open};
