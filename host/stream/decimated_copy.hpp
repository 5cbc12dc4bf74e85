// Downsampled copies of a chain's signal, for work that needs only low frequencies.
#pragma once

#include "host/plan/job_input.hpp"
#include "host/signal/transform.hpp"
#include "host/stream/chain.hpp"

namespace myelo {

class DecimatedCopy {
 public:
  // The rate is the signal's divided by a whole number: `least_hz` or somewhat more, but at most the
  // signal's.
  DecimatedCopy(const Chain& chain, double least_hz);

  Index factor;  // samples of the signal for each sample of the copy
  double rate_hz;
  std::vector<Range> stretches;  // the parts between breaks, as columns of the copy

  // Downsamples a few rows at a time, filters them with `sections`, and passes them to `work`.
  void each(const std::vector<Section>& sections, const RowWork& work) const;
  // Returns all rows, downsampled and filtered with `sections`.
  Buffer<float> whole(const std::vector<Section>& sections) const;

  // For each of the ascending `columns` of the signal, the start of the window `around` it. The starts and
  // `around` are in samples of the copy. Windows that would cross a break or an end are left out.
  std::vector<Index> window_starts(const std::vector<Index>& columns, Range around) const;

 private:
  const Chain& chain_;
};

// A rate that is high enough for brain rhythms, blinks and muscle activity.
inline constexpr double scalp_copy_hz = 250;
inline constexpr Index decimated_rows_at_once = 8;

// The memory that one row of a DecimatedCopy takes.
inline Index decimated_row_bytes(const JobInput& input, double least_hz) {
  return input.row_bytes() / greater(1, static_cast<Index>(input.rate_hz / least_hz));
}

}  // namespace myelo
