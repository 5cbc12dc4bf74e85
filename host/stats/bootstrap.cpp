#include "host/stats/bootstrap.hpp"

#include "host/support/matrix.hpp"
#include "host/support/random_streams.hpp"
#include "kernels/buffer.hpp"

namespace myelo {
namespace {

double percentile(std::vector<double> values, double share) {
  std::sort(values.begin(), values.end());
  const double place = share * static_cast<double>(values.size() - 1);
  const auto before = static_cast<Index>(place);
  return std::lerp(values[before], values[lesser(before + 1, size_of(values) - 1)],
                   place - static_cast<double>(before));
}

// The index of the largest polarity * value, refined to a fraction of a sample by the parabola through it and
// its neighbours.
double extreme_place(const double* values, Index count, int polarity) {
  const Index at = std::max_element(values, values + count,
                                    [&](double a, double b) { return polarity * a < polarity * b; }) -
                   values;
  if (at == 0 || at == count - 1) return static_cast<double>(at);
  const double bend = values[at - 1] - 2 * values[at] + values[at + 1];
  return static_cast<double>(at) + (bend == 0 ? 0 : (values[at - 1] - values[at + 1]) / (2 * bend));
}

}  // namespace

PeakIntervals bootstrap_peak(Device& device, const Traces& traces, Range search, int polarity,
                             const Peak& peak, Index repetitions, std::uint64_t seed) {
  const Index trials = traces.trials();
  // One row for each trial: its samples in the search window, then its amplitude.
  Matrix pool(trials, search.size() + 1);
  for (Index trial = 0; trial < trials; ++trial) {
    for (Index t = 0; t < search.size(); ++t) pool[trial][t] = traces.at(trial, search.first + t);
    pool[trial][search.size()] = peak.trials[trial];
  }
  const Buffer<double> device_pool = upload(device, pool.values, pool.rows, pool.cols);
  const Index at_once = std::clamp((Index{1} << 17) / greater(trials, pool.cols), Index{1}, repetitions);
  const Buffer<double> draws(device, at_once, trials);
  const Buffer<double> sums(device, at_once, 1, pool.cols);
  std::vector<double> latencies_ms;
  std::vector<double> amplitudes;
  for (Index first = 0; first < repetitions; first += at_once) {
    const Rows<double> part = draws.rows().row_range(0, lesser(at_once, repetitions - first));
    device.draw({Distribution::uniform, seed, random_stream::peak_bootstrap, first * trials}, part);
    device.sum_drawn(device_pool.rows(), part, std::array{trials}, sums.stack().matrix_range(0, part.rows),
                     {});
    const Matrix host(part.rows, pool.cols, download(device, sums.rows().row_range(0, part.rows)));
    for (Index r = 0; r < host.rows; ++r) {
      latencies_ms.push_back(
          (static_cast<double>(search.first) + extreme_place(host[r], search.size(), polarity)) * 1000 /
          traces.rate_hz);
      amplitudes.push_back(host[r][search.size()] / static_cast<double>(trials));
    }
  }
  const double latency_ms = ms_of(peak.time, traces.rate_hz);
  return {{std::min(latency_ms, percentile(latencies_ms, 0.025)),
           std::max(latency_ms, percentile(latencies_ms, 0.975))},
          percentile(amplitudes, 0.025),
          percentile(amplitudes, 0.975)};
}

}  // namespace myelo
