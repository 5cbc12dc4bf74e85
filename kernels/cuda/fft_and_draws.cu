// FFTs through cuFFT, with a cache of plans, and random numbers from the Philox generator.
#include "kernels/cuda/launch.cuh"
#include "kernels/philox.hpp"

namespace myelo::cuda {
namespace {

constexpr std::size_t most_plans = 16;  // each holds a workspace

__global__ void philox(Draws draws, Rows<double> out) {
  each_element(out.rows, out.cols,
               [&](Index row, Index j) { out[row][j] = philox_draw(draws, row * out.cols + j); });
}

cufftHandle plan_for(Context& context, Index length, Index batch) {
  if (context.fft_plans.size() >= most_plans && !context.fft_plans.contains({length, batch})) {
    context.wait();
    context.fft_plans.clear();
  }
  auto& plan = context.fft_plans[{length, batch}];
  int n = static_cast<int>(length);
  if (!plan.made())
    plan.make("planning an FFT", cufftPlanMany, 1, &n, nullptr, 1, n, nullptr, 1, n / 2 + 1, CUFFT_R2C,
              static_cast<int>(batch));
  check(cufftSetStream(plan, context.stream), "planning an FFT");
  return plan;
}

}  // namespace

void CudaDevice::real_fft(Rows<const float> in, Rows<float> out) {
  if (!contract::real_fft(in, out)) return;
  const Index most_rows =
      greater(1, (Index{1} << 27) / in.cols);  // keeps sizes within an int, and the workspace modest
  for (Index first = 0; first < in.rows; first += most_rows) {
    const cufftHandle plan = plan_for(use(), in.cols, lesser(most_rows, in.rows - first));
    // The const_cast is safe: an out-of-place real-to-complex transform does not change its input.
    check(cufftExecR2C(plan, const_cast<float*>(in[first]), reinterpret_cast<cufftComplex*>(out[first])),
          "an FFT");
  }
}

void CudaDevice::draw(Draws draws, Rows<double> out) {
  if (!out.empty()) launch(use(), "philox", philox, element_items(out.rows, out.cols), draws, out);
}

}  // namespace myelo::cuda
