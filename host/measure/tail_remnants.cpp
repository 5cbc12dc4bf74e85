#include "host/measure/tail_remnants.hpp"

#include "host/signal/tails.hpp"
#include "host/stream/apply.hpp"
#include "host/stream/bridge_repair.hpp"
#include "host/support/numeric.hpp"

namespace myelo {

std::vector<double> tail_pattern(const Chain& chain, const std::vector<Index>& rows, Index reference,
                                 double at_ms) {
  constexpr double least_left_uv = 0.1;  // at the end of the window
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
  return left * std::abs(largest_in_size(at_end_uv)) > least_left_uv ? pattern : std::vector<double>();
}

std::vector<double> tail_remnant(const Measurement& measurement, const Matrix& weights, Range times) {
  const Chain& chain = measurement.chain;
  const double rate_hz = chain.input.rate_hz;
  const Index zero =
      samples_in(1000, rate_hz) + greater(-times.first, times.end);  // room for filters to settle
  std::vector<double> sum;
  for (Index row = 0; row < weights.cols; ++row) {
    const std::vector<double> wave =
        weights[0][row] == 0 ? std::vector<double>() : tail_wave(chain, chain.tails, row);
    if (wave.empty()) continue;
    sum.resize(2 * zero);
    const Span window = chain.input.bridges.windows[row];
    const Range bridge{zero + samples_in(window.first_ms, rate_hz),
                       zero + samples_in(window.last_ms, rate_hz)};
    for (Index t = greater(0, bridge.first); t < lesser(size_of(sum), bridge.end + size_of(wave)); ++t) {
      sum[t] += weights[0][row] * (t >= bridge.end ? wave[t - bridge.end]
                                                   : wave[0] * static_cast<double>(t - bridge.first) /
                                                         static_cast<double>(bridge.size()));
    }
  }
  if (sum.empty()) return {};
  sum = filtered_wave(chain.device, measurement.filters, sum);
  return {sum.begin() + zero + times.first, sum.begin() + zero + times.end};
}

}  // namespace myelo
