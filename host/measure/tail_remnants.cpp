// Estimates the spatial pattern and the time course of the decaying tails that the stimulus artifact leaves.
#include "host/measure/tail_remnants.hpp"

#include <cmath>
#include "host/signal/tails.hpp"
#include "host/stream/apply.hpp"
#include "host/stream/bridge_repair.hpp"
#include "host/support/numeric.hpp"

namespace myelo {

std::vector<double> tail_pattern(const Chain& chain, const std::vector<Index>& rows, Index reference,
                                 double at_ms) {
  // Tails are ignored if no more than this is left of them at the end of the stimulus window.
  constexpr double least_left_uv = 0.1;
  std::vector<double> pattern(rows.size());
  std::vector<double> at_end_uv(rows.size());
  for (const Tail& tail : chain.tails) {
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const double sign = tail.row == rows[i] ? 1 : tail.row == reference ? -1 : 0;
      pattern[i] += sign * tail.at(std::max(at_ms, tail.from_ms));
      at_end_uv[i] += sign * tail.size_uv;
    }
  }
  const double left = chain.input.bridges.subtracts_tails ? tail_fit_error : 1;
  const double largest = largest_in_size(pattern);
  if (largest == 0 || !(left * std::abs(largest_in_size(at_end_uv)) > least_left_uv)) return {};
  // Long after a fast tail, the values are too small for float32. Scaling by a power of two is exact.
  for (double& value : pattern) value = std::ldexp(value, -std::ilogb(largest));
  return pattern;
}

std::vector<double> tail_remnant(const Measurement& measurement, const Matrix& weights, Range times) {
  const Chain& chain = measurement.chain;
  const double rate_hz = chain.input.rate_hz;
  // The stimulus lies in the middle of `sum`, with a margin at both ends in which the filters can settle.
  constexpr double margin_ms = 1000;
  const Index onset = samples_in(margin_ms, rate_hz) + greater(-times.first, times.end);
  std::vector<double> sum;
  for (Index row = 0; row < weights.cols; ++row) {
    const std::vector<double> wave =
        weights[0][row] == 0 ? std::vector<double>() : tail_wave(chain, chain.tails, row);
    if (wave.empty()) continue;
    sum.resize(2 * onset);
    const Span window = chain.input.bridges.windows[row];
    const Range bridge{onset + samples_in(window.first_ms, rate_hz),
                       onset + samples_in(window.last_ms, rate_hz)};
    // Over the interpolated samples, a straight line leads up to the start of the tail.
    for (Index t = greater(0, bridge.first); t < lesser(size_of(sum), bridge.end + size_of(wave)); ++t) {
      sum[t] += weights[0][row] * (t >= bridge.end ? wave[t - bridge.end]
                                                   : wave[0] * static_cast<double>(t - bridge.first) /
                                                         static_cast<double>(bridge.size()));
    }
  }
  if (sum.empty()) return {};
  sum = filtered_wave(chain.device, measurement.filters, sum);
  return {sum.begin() + onset + times.first, sum.begin() + onset + times.end};
}

}  // namespace myelo
