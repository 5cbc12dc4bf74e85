// Window statistics, amplitude envelopes and mixed-model slopes, on the CPU.
#include "kernels/models.hpp"

#include "kernels/cpu/cpu_device.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/models.cpp"
#include <hwy/foreach_target.h>  // must come before highway.h
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace myelo::HWY_NAMESPACE {

void envelope_row(Rows<const float> analytic, Index windows, double* out) {
  const Index samples = analytic.cols / 2;
  std::vector<float> sizes(samples);
  for (Index r = 0; r < analytic.rows; ++r) {
    const float* z = analytic[r];
    for (Index t = 0; t < samples; ++t) sizes[t] += z[2 * t] * z[2 * t] + z[2 * t + 1] * z[2 * t + 1];
  }
  for (float& size : sizes) size = std::sqrt(size);
  const Index length = samples / windows;
  for (Index w = 0; w < windows; ++w) {
    double sum = 0;
    for (Index t = 0; t < length; ++t) sum += sizes[w * length + t];
    out[w] = std::log(sum / static_cast<double>(length));
  }
}

}  // namespace myelo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace myelo {

HWY_EXPORT(envelope_row);

void CpuDevice::describe_windows(Rows<const float> signal, Windows windows, Index bins, Stack<double> out) {
  if (!contract::describe_windows(signal, windows, bins, out)) return;
  parallel_rows(signal.rows, windows.count(), task_samples / windows.length, [&](Index row, Range part) {
    for (Index w = part.first; w < part.end; ++w)
      describe_window(signal[row] + windows.starts[w], windows.length, out[row].data + w, out.stride);
  });
  if (bins == 0) return;
  parallel(signal.rows, [&](Index row) {
    std::vector<double> costs(bins);
    add_surprises(signal[row], windows.starts.data(), windows.length, bins, costs.data(), out[row]);
  });
}

void CpuDevice::log_envelopes(Rows<const float> analytic, Rows<double> out) {
  if (!contract::log_envelopes(analytic, out)) return;
  const Index together = analytic.rows / out.rows;
  parallel(out.rows, [&](Index row) {
    HWY_DYNAMIC_DISPATCH(envelope_row)(analytic.row_range(row * together, together), out.cols, out[row]);
  });
}

void CpuDevice::fit_slopes(Rows<const double> of_y, Stack<const double> of_x, Rows<double> fits) {
  if (!contract::fit_slopes(of_y, of_x, fits)) return;
  parallel(fits.rows, [&](Index i) { SlopeModel(of_y, of_x[i]).fit(fits[i]); });
}

}  // namespace myelo
#endif
