// Emulates the CUDA runtime calls that myelo uses. They are compiled against NVIDIA's own declarations.
#include <cstring>
#include <utility>

#include "tests/emulator/machine.hpp"

using namespace emulator;

namespace {

using Guard = std::lock_guard<std::recursive_mutex>;

cudaError_t bad_stream() {
  return refuse(cudaErrorInvalidResourceHandle, "the default stream, or one of another GPU");
}

cudaError_t mark_freed(void* memory) {
  const auto found = machine().allocations.find(static_cast<const char*>(memory));
  if (found == machine().allocations.end() || found->second.freed)
    return refuse(cudaErrorInvalidValue, "freeing what is not allocated");
  found->second.freed = true;
  machine().used_bytes[found->second.device] -= static_cast<std::int64_t>(found->second.bytes);
  return cudaSuccess;
}

cudaError_t wait(cudaStream_t stream, std::int64_t position) {
  const Guard guard(machine().mutex);
  ++machine().counters["waits"];
  run_until(stream, position);
  return machine().sticky;
}

}  // namespace

// NOLINTBEGIN(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)
cudaError_t cudaGetLastError() { return std::exchange(last_error, cudaSuccess); }

const char* cudaGetErrorString(cudaError_t error) {
  thread_local std::string text;
  return (text = "emulated error " + std::to_string(error)).c_str();
}

cudaError_t cudaGetDeviceCount(int* count) {
  const std::int64_t gpus = machine().settings.gpus;
  if (gpus <= 0) return last_error = gpus < 0 ? cudaErrorInsufficientDriver : cudaErrorNoDevice;
  *count = static_cast<int>(gpus);
  return cudaSuccess;
}

cudaError_t cudaSetDevice(int device) {
  if (device < 0 || device >= machine().settings.gpus) return last_error = cudaErrorInvalidDevice;
  current_device = device;
  return cudaSuccess;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int /*device*/) {
  *properties = {};
  std::snprintf(properties->name, sizeof properties->name, "emulated");
  properties->memoryPoolsSupported = 1;
  return cudaSuccess;
}

cudaError_t cudaDeviceGetDefaultMemPool(cudaMemPool_t* pool, int /*device*/) {
  *pool = reinterpret_cast<cudaMemPool_t>(&machine());
  return cudaSuccess;
}

cudaError_t cudaMemPoolSetAttribute(cudaMemPool_t pool, cudaMemPoolAttr /*attribute*/, void* value) {
  return pool != nullptr && value != nullptr ? cudaSuccess : cudaErrorInvalidValue;
}

cudaError_t cudaMemPoolTrimTo(cudaMemPool_t pool, size_t /*bytes*/) {
  return pool != nullptr ? cudaSuccess : cudaErrorInvalidValue;
}

cudaError_t cudaMemGetInfo(size_t* free, size_t* total) {
  const Guard guard(machine().mutex);
  *total = machine().settings.memory;
  *free = *total - machine().used_bytes[current_device];
  return machine().sticky;
}

cudaError_t cudaMalloc(void** memory, size_t bytes) {
  const Guard guard(machine().mutex);
  return allocate(memory, bytes);
}

cudaError_t cudaMallocAsync(void** memory, size_t bytes, cudaStream_t stream) {
  return usable(stream) ? cudaMalloc(memory, bytes) : bad_stream();
}

cudaError_t cudaFree(void* memory) {
  const Guard guard(machine().mutex);
  const cudaError_t status = mark_freed(memory);
  if (status == cudaSuccess) unmap(memory);
  return status;
}

cudaError_t cudaFreeAsync(void* memory, cudaStream_t stream) {
  const Guard guard(machine().mutex);
  const cudaError_t status = usable(stream) ? mark_freed(memory) : bad_stream();
  if (status == cudaSuccess) enqueue(stream, [memory] { unmap(memory); });
  return status;
}

cudaError_t cudaHostAlloc(void** memory, size_t bytes, unsigned /*flags*/) {
  const Guard guard(machine().mutex);
  auto* made = new char[bytes];
  std::memset(made, 0xff, bytes);
  machine().pinned[made] = bytes;
  *memory = made;
  return cudaSuccess;
}

cudaError_t cudaFreeHost(void* memory) {
  const Guard guard(machine().mutex);
  if (machine().pinned.erase(static_cast<char*>(memory)) == 0)
    return refuse(cudaErrorInvalidValue, "unpinning what is not pinned");
  delete[] static_cast<char*>(memory);
  return cudaSuccess;
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned /*flags*/) {
  const Guard guard(machine().mutex);
  *stream = new CUstream_st;
  (*stream)->device = current_device;
  (*stream)->number =
      static_cast<int>(machine().counters["streams on GPU " + std::to_string(current_device)]++);
  return cudaSuccess;
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  return stream != nullptr ? wait(stream, stream->queued) : bad_stream();
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  cudaStreamSynchronize(stream);
  delete stream;
  return cudaSuccess;
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned /*flags*/) {
  *event = new CUevent_st;
  return cudaSuccess;
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
  delete event;
  return cudaSuccess;
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
  if (!usable(stream)) return bad_stream();
  *event = {stream, stream->queued};
  return cudaSuccess;
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) { return wait(event->stream, event->position); }

cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned /*flags*/) {
  const Guard guard(machine().mutex);
  if (!usable(stream)) return bad_stream();
  enqueue(stream, [recorded = *event] { run_until(recorded.stream, recorded.position); });
  return cudaSuccess;
}

cudaError_t cudaMemsetAsync(void* memory, int value, size_t bytes, cudaStream_t stream) {
  const Guard guard(machine().mutex);
  if (!usable(stream)) return bad_stream();
  if (!on_device(memory, bytes, stream->device))
    return refuse(cudaErrorInvalidValue, "a memset outside device memory");
  enqueue(stream, [=] { std::memset(memory, value, bytes); });
  return cudaSuccess;
}

cudaError_t cudaMemcpy2DAsync(void* to, size_t to_pitch, const void* from, size_t from_pitch, size_t width,
                              size_t height, cudaMemcpyKind kind, cudaStream_t stream) {
  const Guard guard(machine().mutex);
  if (!usable(stream)) return bad_stream();
  if (width > std::min(to_pitch, from_pitch) || (height > 1 && std::max(to_pitch, from_pitch) > INT32_MAX))
    return refuse(cudaErrorInvalidPitchValue, "a bad pitch");
  const size_t from_bytes = (height - 1) * from_pitch + width;
  const bool up = kind == cudaMemcpyHostToDevice;
  const bool down = kind == cudaMemcpyDeviceToHost;
  if (on_device(from, from_bytes, stream->device) == up ||
      on_device(to, (height - 1) * to_pitch + width, stream->device) == down) {
    return refuse(cudaErrorInvalidValue, "a copy whose ends do not lie where its kind says");
  }
  // Pageable memory would be staged by the driver, and the copy might block.
  if (up && !is_pinned(from, from_bytes))
    return refuse(cudaErrorInvalidValue, "an upload from memory that is not pinned");
  const std::string counter = up     ? "bytes uploaded on stream " + std::to_string(stream->number)
                              : down ? "bytes downloaded"
                                     : "bytes copied";
  machine().counters[counter] += static_cast<std::int64_t>(width * height);
  enqueue(stream, [=] {
    for (size_t row = 0; row < height; ++row)
      std::memcpy(static_cast<char*>(to) + row * to_pitch, static_cast<const char*>(from) + row * from_pitch,
                  width);
  });
  return cudaSuccess;
}

cudaError_t cudaMemcpyAsync(void* to, const void* from, size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  return cudaMemcpy2DAsync(to, bytes, from, bytes, bytes, 1, kind, stream);
}
// NOLINTEND(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)
