// The FFT, through KISS FFT.
#include <kiss_fftr.h>

#include "kernels/cpu/cpu_device.hpp"

namespace myelo {

void CpuDevice::real_fft(Rows<const float> in, Rows<float> out) {
  if (!contract::real_fft(in, out)) return;
  contract::require(in.cols <= INT32_MAX, "fft: a row is too long");
  parallel_rows(1, in.rows, greater(16, task_samples / in.cols), [&](Index /*row*/, Range rows) {
    // A plan holds scratch memory, so tasks cannot share one.
    const std::unique_ptr<kiss_fftr_state, void (*)(void*)> plan(
        kiss_fftr_alloc(static_cast<int>(in.cols), 0, nullptr, nullptr), std::free);
    if (!plan) throw OutOfMemory("no memory for an FFT plan; raise --memory");
    for (Index row = rows.first; row < rows.end; ++row)
      kiss_fftr(plan.get(), in[row], reinterpret_cast<kiss_fft_cpx*>(out[row]));
  });
}

}  // namespace myelo
