// Finds a potential's peak in a grand average.
#pragma once

#include "host/group/waveforms.hpp"
#include "host/recipe/settings.hpp"
#include "host/support/error.hpp"
#include "host/support/numeric.hpp"

namespace myelo {

// The index in `times_ms` of the waveform's minimum (for a negative potential) or maximum in the potential's
// search window. Throws a DataError if that window holds no sample.
inline Index extreme_within(const double* waveform, const std::vector<double>& times_ms,
                            const PotentialSettings& potential) {
  const Span search = potential.search_ms;
  Index best = -1;
  for (Index t = 0; t < size_of(times_ms); ++t) {
    const bool inside = times_ms[t] >= search.first_ms - time_tolerance_ms &&
                        times_ms[t] <= search.last_ms + time_tolerance_ms;
    if (inside && (best < 0 || potential.sign() * (waveform[t] - waveform[best]) > 0)) best = t;
  }
  if (best < 0) fail("a search window holds no sample; widen it");
  return best;
}

}  // namespace myelo
