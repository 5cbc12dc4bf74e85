// The comb filter on the CPU. It combines only samples that are a whole period apart, so the positions within
// a period are independent and the compiler vectorises across them.
#include "kernels/cpu/cpu_device.hpp"

namespace myelo {

void CpuDevice::filter_comb(Rows<float> signal, Index period, double gain) {
  if (!contract::filter_comb(signal, period)) return;
  const Index width = lesser(period, signal.cols);
  parallel(signal.rows, [&](Index row) {
    // The output is gain * (x - level), where `level` is a running mean for each position in the period.
    const auto step = [gain](float* x, double* level, Index count) {
      for (Index i = 0; i < count; ++i) {
        const double change = x[i] - level[i];
        level[i] += (2 - 2 * gain) * change;
        x[i] = static_cast<float>(gain * change);
      }
    };
    float* x = signal[row];
    std::vector<double> levels(x, x + width);
    for (Index first = 0; first < signal.cols; first += width)
      step(x + first, levels.data(), lesser(width, signal.cols - first));
    levels.assign(x + signal.cols - width, x + signal.cols);
    for (Index end = signal.cols; end > 0; end -= width) {
      const Index count = lesser(width, end);
      step(x + end - count, &levels[width - count], count);
    }
  });
}

}  // namespace myelo
