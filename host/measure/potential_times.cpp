#include "host/measure/potential_times.hpp"

#include <algorithm>

#include "host/support/numeric.hpp"

namespace myelo {

Range shown_times(const PotentialSettings& potential, Range epoch, double rate_hz) {
  const Range measured = measured_times(potential, epoch, rate_hz);
  // Early potentials are shown on one time axis with later ones.
  const double end_ms = std::max(80.0, 3 * potential.widest_search().last_ms);
  return {std::clamp(samples_in(-20, rate_hz), epoch.first, measured.first),
          std::clamp(samples_in(end_ms, rate_hz), measured.end, epoch.end)};
}

Range measured_times(const PotentialSettings& potential, Range epoch, double rate_hz) {
  Span search = potential.widest_search();
  if (potential.cca_window_ms) {
    const Span window = *potential.cca_window_ms;
    search = {std::min(search.first_ms, window.first_ms), std::max(search.last_ms, window.last_ms)};
  }
  const double reach_ms = std::max(
      {2.0, potential.trial_peak_ms.value_or(0), potential.cca ? 2 * potential.cca_half_window_ms + 1 : 0});
  // The SNR takes its noise from as long before the stimulus as the peak lies after it.
  const Span wanted{std::min(search.first_ms - reach_ms, -search.last_ms - 1),
                    std::max(search.last_ms + reach_ms, -search.first_ms + 1)};
  const Range samples = wanted.inside(rate_hz);
  return {greater(epoch.first, samples.first - 1), lesser(epoch.end, samples.end + 1)};
}

}  // namespace myelo
