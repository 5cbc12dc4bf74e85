// Copies of a chain's signal at a low rate, for work that looks at low frequencies alone.
#pragma once

#include "host/plan/job_input.hpp"
#include "host/signal/transform.hpp"
#include "host/stream/chain.hpp"

namespace myelo {

class DecimatedCopy {
 public:
  // At `least_hz` or somewhat more; never above the signal's own rate.
  DecimatedCopy(const Chain& chain, double least_hz);

  Index factor;
  double rate_hz;
  std::vector<Range> stretches;

  // Shows a few rows at a time, through these filters.
  void each(const std::vector<Section>& sections, const RowWork& work) const;
  // All rows at once.
  Buffer<float> whole(const std::vector<Section>& sections) const;

  // The starts of the windows that span `around` each of these columns of the signal, within one stretch.
  std::vector<Index> window_starts(const std::vector<Index>& columns, Range around) const;

 private:
  const Chain& chain_;
};

// Enough for brain rhythms, blinks and muscles.
inline constexpr double scalp_copy_hz = 250;
inline constexpr Index decimated_rows_at_once = 8;

// The memory of one row of such a copy.
inline Index decimated_row_bytes(const JobInput& input, double least_hz) {
  return input.row_bytes() / greater(1, static_cast<Index>(input.rate_hz / least_hz));
}

}  // namespace myelo
