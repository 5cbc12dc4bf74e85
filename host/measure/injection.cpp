// Adds a known response to a signal at random times, and averages it again after the cleaning.
#include "host/measure/injection.hpp"

#include "host/measure/epochs.hpp"
#include "host/measure/heartbeat_benchmark.hpp"
#include "host/measure/spinal_field.hpp"
#include "host/stream/apply.hpp"
#include "host/support/numeric.hpp"
#include "host/support/random_streams.hpp"
#include "kernels/philox.hpp"

namespace myelo {

Injection plan_injection(const JobInput& input, const ChainPlan& plan) {
  const Potential* potential = benchmark_potential(plan, input.conditions[0].name);
  const std::vector<Index> rows =
      potential != nullptr ? potential->channel.select(input.channels) : std::vector<Index>();
  constexpr Span default_search_ms{10, 18};  // around the spinal N13
  constexpr double widths_in_search = 5;
  constexpr double widths_either_side = 6;  // beyond which the wavelet is practically zero
  const Span search = potential != nullptr ? potential->search_ms : default_search_ms;
  const double width_ms =
      std::max((search.last_ms - search.first_ms) / widths_in_search, ms_of(1, input.rate_hz));
  const Index centre = samples_in((search.first_ms + search.last_ms) / 2, input.rate_hz);
  const Index reach = samples_in(widths_either_side * width_ms, input.rate_hz);
  Injection injection{rows.empty() ? 0 : rows[0], {centre - reach, centre + reach + 1}};
  for (Index t = -reach; t <= reach; ++t) {
    const double u = ms_of(t, input.rate_hz) / width_ms;
    injection.wave.push_back((potential != nullptr ? potential->sign() : -1) * (1 - u * u) *
                             std::exp(-u * u / 2));
  }
  // The signal is cut into equal slots, one for each real trial if there is room. Each slot gets one response
  // at a random place, which leaves a pause before the next slot.
  constexpr double pause_ms = 100;
  const Index apart = injection.times.size() + samples_in(pause_ms, input.rate_hz);
  const Index slot = greater(2 * apart, input.samples / greater(1, input.trials(input.conditions[0])));
  const Draws draws{Distribution::uniform, plan.seed, random_stream::injected_responses};
  for (Index i = 0; i < input.samples / slot; ++i) {
    const Index column = i * slot +
                         static_cast<Index>(philox_draw(draws, i) * static_cast<double>(slot - apart)) -
                         injection.times.first;
    if (column >= 0 && column < input.samples) injection.columns.push_back(column);
  }
  return injection;
}

Transform injecting(const Chain& chain, const Injection& injection) {
  std::vector<Piece> pieces;
  for (const Index start : shifted(injection.columns, injection.times.first))
    pieces.push_back({start, {start, start + injection.times.size()}});
  const std::vector<double> field = spinal_field(chain.input, injection.row);
  return ChannelEdit{
      [&device = chain.device, wave = injection.wave, pieces, field](Index first_row, Rows<float> group) {
        const Buffer<double> basis = upload(device, wave, 1, size_of(wave));
        for (Index r = 0; r < group.rows; ++r) {
          const Buffer<double> weights =
              upload(device, std::vector<double>(pieces.size(), -field[first_row + r]), 1, size_of(pieces));
          device.subtract_fits(group.row_range(r, 1), pieces, basis.stack(), weights.stack());
        }
      }};
}

std::optional<InjectionAverage> injection_average(const Measurement& measurement,
                                                  const Injection& injection) {
  const Chain& chain = measurement.chain;
  const Epochs& epochs = measurement.epochs;
  const Epochs injected = epochs.at(injection.columns);
  const Range times{greater(injection.times.first, epochs.times().first),
                    lesser(injection.times.end, epochs.times().end)};
  if (injected.kept() == 0 || times.size() < 3 || chain.is_bad(injection.row)) return std::nullopt;
  const Index margin = samples_in(settling_ms, chain.input.rate_hz);
  std::vector<double> padded(injection.wave.size() + 2 * margin);
  std::copy(injection.wave.begin(), injection.wave.end(), padded.begin() + margin);
  padded = filtered_wave(chain.device, measurement.filters, padded);
  const auto first = padded.begin() + margin + times.first - injection.times.first;
  return InjectionAverage{injected.fold_averages({injection.row}, times, 1)[0].values,
                          std::vector<double>(first, first + times.size()), ms_of(1, chain.input.rate_hz)};
}

}  // namespace myelo
