// Row medians and threshold crossings in CUDA, using Thrust to sort and to compact.
#include <thrust/copy.h>
#include <thrust/execution_policy.h>
#include <thrust/sort.h>
#include <thrust/system_error.h>

#include "kernels/cuda/launch.cuh"

namespace myelo::cuda {
namespace {

// Gives Thrust its temporary memory from the device's pool. Thrust's own allocator would synchronise with the
// GPU and bypass our memory budget.
struct PoolAllocator {
  using value_type = char;  // NOLINT(readability-identifier-naming): the name that Thrust looks for
  Device* device;

  char* allocate(std::ptrdiff_t bytes) const { return static_cast<char*>(device->allocate(bytes)); }
  void deallocate(char* memory, std::size_t /*bytes*/) const { device->release(memory); }
};

// Calls algorithm(policy) with an execution policy that runs Thrust on the context's stream.
template <class Algorithm>
auto with_thrust([[maybe_unused]] Device& device, const Context& context, const Algorithm& algorithm) {
  try {
#ifdef __CUDACC__
    PoolAllocator allocator{&device};
    return algorithm(thrust::cuda::par_nosync(allocator).on(context.stream));
#else
    const emulator::DeviceCode in_order(context.stream);
    return algorithm(thrust::device);
#endif
  } catch (const thrust::system_error& error) {
    throw DeviceError(std::string("CUDA failed in Thrust: ") + error.what() +
                      "; run `myelo selftest`, or use --device cpu");
  }
}

// Makes 64-bit sort keys. The high half is the row. The low half is the float's bits, transformed so that
// unsigned order equals numeric order. One radix sort then sorts every row.
__global__ void make_keys(Rows<const float> values, Rows<std::uint64_t> keys) {
  each_element(values.rows, values.cols, [&](Index row, Index t) {
    const unsigned bits = __float_as_uint(values[row][t]);
    keys[row][t] = static_cast<std::uint64_t>(row) << 32 | (bits >> 31 != 0 ? ~bits : bits | 0x80000000U);
  });
}

__global__ void pick_medians(Rows<const std::uint64_t> keys, float* medians) {
  each_element(1, keys.rows, [&](Index /*only*/, Index row) {
    const auto value = [&](Index rank) {
      const auto bits = static_cast<unsigned>(keys[row][rank]);
      return __uint_as_float(bits >> 31 != 0 ? bits & 0x7fffffffU : ~bits);
    };
    medians[row] = value((keys.cols - 1) / 2) / 2 + value(keys.cols / 2) / 2;
  });
}

__global__ void mark_excursions(Rows<const float> signal, float limit, Index block, Rows<Excursion> marks) {
  each_warp(marks.rows, marks.cols, [&](Index row, Index b) {
    Range found{signal.cols, 0};
    for (Index t = b * block + lane(); t < lesser(signal.cols, (b + 1) * block); t += warp_size) {
      if (!(fabsf(signal[row][t]) <= limit)) found = {lesser(found.first, t), t + 1};
    }
    found = {warp_reduce(found.first, [](Index x, Index y) { return lesser(x, y); }),
             warp_reduce(found.end, [](Index x, Index y) { return greater(x, y); })};
    if (lane() == 0) marks[row][b] = {row, found};
  });
}

struct IsMarked {
  MYELO_SHARED bool operator()(const Excursion& mark) const { return mark.samples.size() > 0; }
};

}  // namespace

std::vector<float> CudaDevice::row_medians(Rows<const float> values) {
  if (!contract::row_medians(values)) return {};
  const Context& context = use();
  const Buffer<std::uint64_t> keys(*this, values.rows, values.cols);
  const Buffer<float> medians(*this, 1, values.rows);
  launch(context, "make_keys", make_keys, element_items(values.rows, values.cols), values, keys.rows());
  with_thrust(*this, context, [&](const auto& policy) {
    thrust::sort(policy, keys.data(), keys.data() + values.rows * values.cols);
  });
  launch(context, "pick_medians", pick_medians, element_items(1, values.rows), keys.rows(), medians.data());
  return download(*this, medians.rows());
}

std::vector<Excursion> CudaDevice::find_excursions(Rows<const float> signal, float limit, Index block) {
  if (!contract::find_excursions(signal, block)) return {};
  const Context& context = use();
  const Index count = signal.rows * ceil_div(signal.cols, block);
  const Buffer<Excursion> marks(*this, signal.rows, count / signal.rows);
  const Buffer<Excursion> kept(*this, 1, count);
  launch(context, "mark_excursions", mark_excursions, warp_items(count), signal, limit, block, marks.rows());
  const Excursion* end = with_thrust(*this, context, [&](const auto& policy) {
    return thrust::copy_if(policy, marks.data(), marks.data() + count, kept.data(), IsMarked());
  });
  return download(*this, kept.rows().col_range(0, end - kept.data()));
}

}  // namespace myelo::cuda
