// Works out which samples around the stimulus are needed to measure a potential, and to plot it.
#include "host/measure/potential_times.hpp"

#include <algorithm>

#include "host/support/numeric.hpp"

namespace myelo {

Range shown_times(const PotentialSettings& potential, Range epoch, double rate_hz) {
  const Range measured = measured_times(potential, epoch, rate_hz);
  // Early potentials are plotted on one time axis with later ones, so all get at least this window.
  constexpr Span least_shown_ms{-20, 80};
  constexpr double shown_over_searched = 3;
  const double end_ms =
      std::max(least_shown_ms.last_ms, shown_over_searched * potential.widest_search().last_ms);
  return {std::clamp(samples_in(least_shown_ms.first_ms, rate_hz), epoch.first, measured.first),
          std::clamp(samples_in(end_ms, rate_hz), measured.end, epoch.end)};
}

Range measured_times(const PotentialSettings& potential, Range epoch, double rate_hz) {
  Span search = potential.widest_search();
  if (potential.cca_window_ms) {
    const Span window = *potential.cca_window_ms;
    search = {std::min(search.first_ms, window.first_ms), std::max(search.last_ms, window.last_ms)};
  }
  // The margin around the search window must hold each trial's own peak, and CCA's training window.
  constexpr double least_reach_ms = 2;
  const double reach_ms = std::max({least_reach_ms, potential.trial_peak_ms.value_or(0),
                                    potential.cca ? 2 * potential.cca_half_window_ms + 1 : 0});
  // The SNR of a peak at t ms takes its noise from around -t ms, so the mirrored search window is needed too.
  const Span wanted{std::min(search.first_ms - reach_ms, -search.last_ms - 1),
                    std::max(search.last_ms + reach_ms, -search.first_ms + 1)};
  Range samples = wanted.inside(rate_hz);
  if (potential.mean_ms) {
    const Range averaged = potential.mean_ms->inside(rate_hz);
    samples = {lesser(samples.first, averaged.first), greater(samples.end, averaged.end)};
  }
  return {greater(epoch.first, samples.first - 1), lesser(epoch.end, samples.end + 1)};
}

}  // namespace myelo
