// Planted faults, each of which the emulator must catch.
#include <gtest/gtest.h>

#include "tests/emulator/machine.hpp"
#include "tests/emulator/prelude.hpp"
// The prelude must come first.
#include "kernels/cuda/launch.cuh"

namespace myelo::cuda {
namespace {

using Floats = std::vector<float>;

class Emulator : public testing::Test {
 protected:
  void TearDown() override {
    emulator::machine().settings = {};
    emulator::machine().sticky = cudaSuccess;
  }

  // Runs a kernel over fresh memory of one float a thread, and returns that memory.
  template <class... Args>
  Floats run(void (*kernel)(float*, Args...), Args... args) {
    void* memory = nullptr;
    check(cudaMallocAsync(&memory, block_threads * sizeof(float), stream_), "allocating");
    launch(context_, "kernel", kernel, 1, static_cast<float*>(memory), args...);
    Floats host(block_threads);
    check(
        cudaMemcpyAsync(host.data(), memory, block_threads * sizeof(float), cudaMemcpyDeviceToHost, stream_),
        "copying");
    check(cudaFreeAsync(memory, stream_), "freeing");
    context_.wait();
    return host;
  }

  Context context_{0};
  cudaStream_t stream_ = context_.stream;
};

using EmulatorDeathTest = Emulator;

bool has_nan(const Floats& values) {
  return std::any_of(values.begin(), values.end(), [](float value) { return std::isnan(value); });
}

void reverse(float* out, bool with_barrier) {
  auto& held = shared<std::array<float, block_threads>>();
  held[thread()] = static_cast<float>(thread());
  if (with_barrier) __syncthreads();
  out[thread()] = held[block_threads - 1 - thread()];
}

void add_one(float* out) { out[thread()] += 1; }
void write_at(float* out, int offset) { out[thread() + offset] = 1; }

void sum_some_lanes(float* out, int lanes) {
  if (lane() < lanes) out[thread()] = static_cast<float>(warp_sum(lane()));
}

TEST_F(Emulator, CatchesAMissingBarrier) {
  for (emulator::machine().settings.seed = 1; emulator::machine().settings.seed < 6;
       ++emulator::machine().settings.seed) {
    EXPECT_EQ(run(reverse, true)[2], block_threads - 3);
    EXPECT_FALSE(has_nan(run(reverse, true)));
    EXPECT_TRUE(has_nan(run(reverse, false)));
  }
}

TEST_F(Emulator, CatchesAReadOfUnwrittenMemory) {
  EXPECT_FALSE(has_nan(run(write_at, 0)));
  EXPECT_TRUE(has_nan(run(add_one)));
}

TEST_F(Emulator, CatchesAShuffleThatLanesHaveLeft) {
  EXPECT_EQ(run(sum_some_lanes, 32)[40], 31 * 32 / 2);
  EXPECT_THROW(run(sum_some_lanes, 20), DeviceError);
}

TEST_F(EmulatorDeathTest, CatchesAWriteOutOfBounds) {
  EXPECT_EXIT(run(write_at, 1), testing::KilledBySignal(SIGSEGV), "");
  EXPECT_THROW(run(write_at, -1), DeviceError);
}

TEST_F(EmulatorDeathTest, CatchesAHostReadOfDeviceMemory) {
  EXPECT_EXIT(std::exit(*static_cast<volatile int*>(static_cast<void*>(context_.failure))),
              testing::KilledBySignal(SIGSEGV), "");
}

TEST_F(Emulator, CatchesAHostReadBeforeTheStreamIsSynchronised) {
  int host = 7;
  ASSERT_EQ(cudaMemcpyAsync(&host, context_.failure, sizeof host, cudaMemcpyDeviceToHost, stream_),
            cudaSuccess);
  ASSERT_EQ(cudaStreamSynchronize(context_.read_stream), cudaSuccess);  // the wrong one
  EXPECT_EQ(host, 7);
  context_.wait();
  EXPECT_EQ(host, 0);
}

TEST_F(Emulator, CatchesAnOversizedGrid) {
  const auto status = [&](dim3 grid, dim3 block) {
    emulator::launch("kernel", grid, block, stream_, [] {});
    return cudaGetLastError();
  };
  EXPECT_EQ(status({1, 65535}, 1), cudaSuccess);
  EXPECT_EQ(status({1, 65536}, 1), cudaErrorInvalidConfiguration);
  EXPECT_EQ(status(1, 1025), cudaErrorInvalidConfiguration);
  EXPECT_EQ(status(0, 32), cudaErrorInvalidConfiguration);
}

TEST_F(Emulator, CatchesABadLeadingDimension) {
  auto* memory = static_cast<float*>(static_cast<void*>(context_.slots[0].device));
  const float one = 1;
  const auto status = [&](int lda) {
    return cublasSgemmStridedBatched(context_.blas, CUBLAS_OP_N, CUBLAS_OP_N, 4, 2, 3, &one, memory, lda, 0,
                                     memory + 100, 3, 0, &one, memory + 200, 4, 8, 1);
  };
  EXPECT_EQ(status(4), CUBLAS_STATUS_SUCCESS);
  EXPECT_EQ(status(3), CUBLAS_STATUS_INVALID_VALUE);
  EXPECT_EQ(status(1 << 24), CUBLAS_STATUS_INVALID_VALUE);  // beyond the allocation
}

TEST_F(Emulator, FailsAnAllocationWithoutHarm) {
  CudaDevice device(0);
  emulator::machine().settings.largest_allocation = 1000;
  EXPECT_THROW(Buffer<float>(device, 1, 251), OutOfMemory);
  EXPECT_EQ(download(device, upload<float>(device, {1, 2}, 1, 2).rows()), (Floats{1, 2}));
}

TEST_F(Emulator, SeesFftPlansReused) {
  CudaDevice device(0);
  const Buffer<float> in = upload(device, Floats(16), 2, 8);
  const Buffer<float> out(device, 2, 10);
  const std::int64_t before = emulator::machine().counters["FFT plans"];
  for (int i = 0; i < 3; ++i) device.real_fft(in.rows(), out.rows());
  EXPECT_EQ(emulator::machine().counters["FFT plans"], before + 1);
}

}  // namespace
}  // namespace myelo::cuda
